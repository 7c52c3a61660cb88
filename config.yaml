# varsmooth settings, each at its default. Any of them may be left out.

# The sample sheet. Every path in this file is relative to this file.
samples: results/demo/samples.tsv

# The folder for the results.
outdir: results

# How files are read. See docs/inputs.md.
input:
  # The column headers of plain tables and probe maps. Null recognises the usual ones.
  columns:
    # Column with the probe's name.
    probe: null
    # Column with the probe's name in the probe map, if its header differs.
    map_probe: null
    # Column with the chromosome.
    chrom: null
    # Column with the position on the chromosome.
    position: null
    # Column with the probe's start. Set start and end in place of position.
    start: null
    # Column with the probe's last base.
    end: null
    # Columns of ratios, one for each replicate, such as [slide1, slide2].
    ratios: []
    # Column with the mean log ratio of a probe's spots. It goes with sd and n.
    mean: null
    # Column with the standard deviation of the spots.
    sd: null
    # Column with the number of spots.
    n: null
    # Column that says which array each row of a long table belongs to.
    array: null
    # Column of flags. A row is kept only if it is blank, 0, OK, pass, good, no or false.
    flag: null
    # Columns of the test sample's raw intensities, one for each array, in place of ratios.
    test: []
    # Columns of the reference's raw intensities, in the same order as test.
    reference: []
    # Column with the mean intensity of the two channels, as log2 or linear.
    intensity: null
    # Column with the GC content, as a fraction or in per cent.
    gc: null
    # Column with the spot's row on the whole slide, for normalising.
    slide_row: null
    # Column with the spot's column on the whole slide, for normalising.
    slide_column: null
  # The unit of positions, which is bp, kb, Mb or rank. Auto asks if it is not evident.
  position_unit: auto
  # One of log2, log10, ln, ratio or copy-number. Auto takes log2, and asks if in doubt.
  scale: auto
  # The test sample's colour, red (Cy5) or green (Cy3). Auto takes the ratio's numerator.
  test_channel: auto
  # Whether chromosomes 23 and 24 are X and Y. Higher numbers are then left out.
  human_numbering: auto
  # Probes on these chromosomes are left out.
  unmapped_chromosomes: ['0']
  # Codes for a missing value, such as [-999]. Blank, NA and the like are known.
  missing_values: []
  # Either point or comma. Auto asks if a number could be read both ways.
  decimal_mark: auto
  # The text encoding, such as cp1250. Auto reads Unicode and Windows-1252.
  encoding: auto
  # The worksheet to read, if a workbook holds several tables.
  worksheet: null
  # How reads in BAM and CRAM files are counted.
  bam:
    # The width of a bin, in base pairs.
    bin_width: 100000
    # A BED file of bins, to use in place of a fixed width.
    bins: null
    # Reads with a lower mapping quality are not counted.
    min_mapping_quality: 20
    # SAM flags of reads to skip. 3844 is unmapped, secondary, failed, duplicate or supplementary.
    exclude_flags: 3844
    # Bins with fewer reads in the control are left out.
    min_control_reads: 20
    # Give each replicate its own share of a control's reads, so that their noise is independent.
    split_control: true

# The species' chromosomes, bands and genes. See docs/genome.md.
genome:
  # The chromosome of which a female has two copies and a male one. Null if there is none.
  x_chromosome: X
  # The chromosome that only males have. Null if there is none.
  y_chromosome: Y
  # The genome build, such as hg19, hg38 or mm39. Null takes what the files state, if anything.
  build: null
  # A UCSC cytoBand file, for a build whose bands do not come with varsmooth.
  cytobands: null
  # A file of genes, as GTF, GFF3, BED, refFlat or a plain table.
  genes: null
  # Genes to name in the plots and to list first in the findings, such as [CDKN2A, MYC].
  genes_of_interest: []
  # The genome's sequence. It gives the probes' GC content if no column does.
  fasta: null
  # Column headers of the gene table, if they are not recognised, such as {gene: Locus}.
  gene_columns: {}
  # Column headers of the band table, if they are not recognised, such as {band: Label}.
  band_columns: {}

# How replicate arrays are combined.
replicates:
  # Whether to shift the ratios so that the commonest level of the autosomes is 0.
  centre: true

# Effects to remove from each array: any of gc, intensity, slide and scale. See docs/normalising.md.
normalise: []

# Removes probe bias. Write cohort to learn it from the other strains, or give a stored panel's file.
panel: null

# Pairs of strains to compare, such as [{test: resistant, control: parental}].
contrasts: []

# The spline that smooths the replicate variances along each chromosome.
fit:
  # How the amount of smoothing is chosen: gml, ubr, or another method of docs/spline.md.
  method: gml
  # The order of the spline: 1, 2 (cubic), 3 or estimate.
  order: 2
  # A fixed amount of smoothing, for positions scaled to [0, 1]. Null lets the method choose.
  log10_nlambda: null
  # Numeric columns on which the log variance may depend linearly, such as [gc].
  covariates: []
  # A chromosome with fewer replicated probes than this gets the strain's overall variance.
  min_probes: 10
  # What else predicts a probe's variance, where the files give it. Write [] to use neither.
  predictors: [intensity, gc]

# How gains and losses are called. See docs/calling.md for mosaics and tumours.
calls:
  # A gain must reach this mean log2 ratio. The default is one extra copy in 30% of cells.
  gain: 0.2
  # A loss must reach this mean log2 ratio. The default is one copy lost in 30% of cells.
  loss: -0.23
  # A gain of a single probe must reach this. The default is two extra copies in 70% of cells.
  focal_gain: 0.77
  # A loss of a single probe must reach this. The default is one copy lost in 70% of cells.
  focal_loss: -0.62
  # How many false one-probe candidates you accept from noise in each strain, on average.
  max_false_focal: 1.0
  # How much evidence a breakpoint or a call needs. A higher value gives fewer segments.
  penalty: 2.0
  # The share of a true log2 ratio that your arrays show. It is used to count copies and cells.
  response: 1.0
  # The [start, end] of each part of X that Y shares. The default covers GRCh37 and GRCh38.
  pseudoautosomal: [[1, 2781479], [154931044, 156030895]]

# The limits beyond which an array gets a warning.
qc:
  # The highest derivative log-ratio spread, which is the noise between neighbouring probes.
  max_dlrs: 0.3
  # The highest share of measurements that are missing or flagged.
  max_unusable: 0.2
  # How many times noisier than the other replicates an array may be.
  max_error_ratio: 2.0

# The picture files in each strain's plots folder.
plots:
  # The file format: png, pdf or svg.
  format: png
  # Pixels per inch. Journals often ask for 300.
  dpi: 120
  # Whether to draw a 30% lowess curve of the log variances beside the spline.
  lowess: false
  # At most this many chromosomes get a plot of their own, starting with those with most probes.
  max_chromosomes: 60

# What the heading of each report shows.
report:
  # The project's title.
  title: null
  # The facility's name.
  facility: null
  # The facility's logo, as a PNG or JPEG file.
  logo: null
  # Columns of the sample sheet to show, such as [client, passage].
  columns: []
