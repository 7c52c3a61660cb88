# varsmooth settings, each at its default. Any of them may be left out.

# the sample sheet, relative to this file
samples: results/demo/samples.tsv

# where results go, relative to this file
outdir: results

# how files are read; docs/inputs.md has the rules
input:
  # column titles of plain tables and probe maps; null recognises the usual ones
  columns:
    # the probe's name
    probe: null
    # the probe's name in the probe map, where its title differs
    map_probe: null
    # the chromosome
    chrom: null
    # the position on the chromosome
    position: null
    # with end, an extent in place of a position
    start: null
    # the last base of the extent
    end: null
    # the ratio columns, each a replicate, such as [slide1, slide2]
    ratios: []
    # with sd and n, the mean log ratio of a probe's spots
    mean: null
    # the standard deviation of the spots
    sd: null
    # the number of spots
    n: null
    # in a long table, the array that the row belongs to
    array: null
    # rows are left out unless this is blank, 0, OK, pass, good, no or false
    flag: null
    # raw intensities of the test sample, a column for each array, in place of ratios
    test: []
    # raw intensities of the reference, in the order of test
    reference: []
    # the mean intensity of the two channels, as log2 or linear
    intensity: null
    # GC content as a fraction or in per cent
    gc: null
    # for normalising, the spot's row over the whole slide
    slide_row: null
    # for normalising, the spot's column over the whole slide
    slide_column: null
  # bp, kb, Mb or rank; auto takes what is evident and asks otherwise
  position_unit: auto
  # log2, log10, ln, ratio or copy-number; auto takes log2 unless the file disagrees
  scale: auto
  # red (Cy5) or green (Cy3) in two-colour files; auto takes the ratio's numerator
  test_channel: auto
  # whether chromosomes 23 and 24 are X and Y, and higher numbers unmapped
  human_numbering: auto
  # probes on these chromosomes are left out
  unmapped_chromosomes: ['0']
  # what stands for no value besides blank, NA, NaN, null and the like, such as [-999]
  missing_values: []
  # point or comma; auto asks where a number could be read both ways
  decimal_mark: auto
  # such as cp1250; auto reads UTF-8, UTF-16 and UTF-32, and else Windows-1252
  encoding: auto
  # the tab to read, where a workbook holds several tables
  worksheet: null
  # how reads in BAM and CRAM files are counted
  bam:
    # in base pairs
    bin_width: 100000
    # a BED file of bins in place of a fixed width, relative to this file
    bins: null
    # reads below this are not counted
    min_mapping_quality: 20
    # SAM flags; 3844 is unmapped, secondary, failed, duplicate and supplementary
    exclude_flags: 3844
    # bins with fewer reads in the control are left out
    min_control_reads: 20
    # give replicates disjoint shares of one control, so its noise enters their variance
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
