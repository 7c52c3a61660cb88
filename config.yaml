# varsmooth settings, each at its default. Any of them may be left out.

# the sample sheet, relative to this file
samples: results/demo/samples.tsv

# where results go, relative to this file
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

# the species' chromosomes, bands and genes; see docs/genome.md
genome:
  # two copies in a female and one in a male; null if there is none
  x_chromosome: X
  # in males only; null if there is none
  y_chromosome: Y
  # such as hg19, hg38 or mm39; null takes what the files state, and never guesses
  build: null
  # a UCSC cytoBand file, for a build whose bands are not built in
  cytobands: null
  # a GTF, GFF3, BED, refFlat or plain table of genes
  genes: null
  # symbols that lead the findings, such as [CDKN2A, MYC]
  genes_of_interest: []
  # the genome's sequence, for GC content where no column gives it
  fasta: null
  # the column headers of a table of genes, where they are not recognised, such as {gene: Locus, start: From}
  gene_columns: {}
  # the column headers of a table of bands, where they are not recognised, such as {band: Label}
  band_columns: {}

# how replicate arrays are combined
replicates:
  # move the commonest segment level of the autosomes to 0
  centre: true

# any of gc, intensity, slide and scale; see docs/normalising.md
normalise: []

# cohort removes probe bias learnt from the other strains; or a stored panel's file
panel: null

# strains to compare, such as [{test: resistant, control: parental}]
contrasts: []

# the variance spline of each chromosome
fit:
  # how the smoothing is chosen; gml, ubr, or another of docs/spline.md
  method: gml
  # 1, 2 (cubic), 3 or estimate
  order: 2
  # a number fixes the smoothing (positions scaled to [0, 1])
  log10_nlambda: null
  # numeric probe annotations that the variance may depend on, such as [gc]
  covariates: []
  # a chromosome with fewer replicated probes gets the strain's level
  min_probes: 10
  # what each probe's variance is also predicted from, if the files give it; [] for neither
  predictors: [intensity, gc]

# segments and copy-number calls; see docs/calling.md for mosaics and tumours
calls:
  # least mean log2 ratio of a gain (one extra copy in 30% of cells)
  gain: 0.2
  # greatest mean log2 ratio of a loss (one copy lost in 30% of cells)
  loss: -0.23
  # the same for a single probe (two extra copies in 70% of cells)
  focal_gain: 0.77
  # the same for a single probe (one copy lost in 70% of cells)
  focal_loss: -0.62
  # how many one-probe candidates noise alone may be expected to give a strain
  max_false_focal: 1.0
  # scales the evidence that a breakpoint or a call needs; more gives fewer segments
  penalty: 2.0
  # measured log2 ratio over true log2 ratio; used for cell fractions
  response: 1.0
  # [start, end] of the parts of X that Y shares (covers GRCh37 and GRCh38)
  pseudoautosomal: [[1, 2781479], [154931044, 156030895]]

# when an array gets a warning
qc:
  # greatest derivative log-ratio spread
  max_dlrs: 0.3
  # greatest share of measurements that are missing or flagged
  max_unusable: 0.2
  # a replicate is outlying when it is this many times noisier than the others
  max_error_ratio: 2.0

# the static plots
plots:
  # png, pdf or svg
  format: png
  # pixels per inch; journals often ask for 300
  dpi: 120
  # also draw a 30% lowess of the log variances
  lowess: false
  # only this many, those with most probes, get a plot of their own
  max_chromosomes: 60

# what the reports say of their makers
report:
  # the project's title
  title: null
  # the facility's name
  facility: null
  # a PNG or JPEG file
  logo: null
  # columns of the sample sheet to show, such as [client, passage]
  columns: []
