# For `--software-deployment-method conda`. It holds the dependencies only: jobs run the copy of
# varsmooth that started them.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - bioframe==0.8.0
      - jinja2==3.1.6
      - jsonschema==4.26.0
      - markupsafe==3.0.4
      - matplotlib==3.11.2
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - pillow==13.0.0
      - psutil==7.2.2
      - pyarrow==26.0.1
      - pysam==0.24.1
      - pyyaml==6.0.5
      - scipy==1.17.1
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
