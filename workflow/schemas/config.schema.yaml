$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  samples:
    description: The sample sheet. Every path in this file is relative to this file.
    type: [string, "null"]
    default: null
  outdir:
    description: The folder for the results.
    type: string
    minLength: 1
    default: results
  input:
    $ref: input.schema.yaml
  genome:
    description: The species' chromosomes, bands and genes. See docs/genome.md.
    type: object
    additionalProperties: false
    default: {}
    properties:
      x_chromosome:
        description: The chromosome of which a female has two copies and a male one. Null if there is none.
        type: [string, "null"]
        default: X
      y_chromosome:
        description: The chromosome that only males have. Null if there is none.
        type: [string, "null"]
        default: "Y"
      build:
        description: The genome build, such as hg19, hg38 or mm39. Null takes what the files state, if anything.
        type: [string, "null"]
        default: null
      cytobands:
        description: A UCSC cytoBand file, for a build whose bands do not come with varsmooth.
        type: [string, "null"]
        format: path
        default: null
      genes:
        description: A file of genes, as GTF, GFF3, BED, refFlat or a plain table.
        type: [string, "null"]
        format: path
        default: null
      genes_of_interest:
        description: Genes to name in the plots and to list first in the findings, such as [CDKN2A, MYC].
        type: array
        items: {type: string, minLength: 1}
        uniqueItems: true
        default: []
      fasta:
        description: The genome's sequence. It gives the probes' GC content if no column does.
        type: [string, "null"]
        format: path
        default: null
      gene_columns:
        description: "Column headers of the gene table, if they are not recognised, such as {gene: Locus}."
        type: object
        propertyNames: {enum: [gene, chrom, start, end, strand, biotype]}
        additionalProperties: {type: string, minLength: 1}
        default: {}
      band_columns:
        description: "Column headers of the band table, if they are not recognised, such as {band: Label}."
        type: object
        propertyNames: {enum: [band, chrom, start, end, stain, arm]}
        additionalProperties: {type: string, minLength: 1}
        default: {}
  replicates:
    description: How replicate arrays are combined.
    type: object
    additionalProperties: false
    default: {}
    properties:
      centre:
        description: Whether to shift the ratios so that the commonest level of the autosomes is 0.
        type: boolean
        default: true
  normalise:
    description: "Effects to remove from each array: any of gc, intensity, slide and scale. See docs/normalising.md."
    type: array
    items:
      enum: [gc, intensity, slide, scale]
    uniqueItems: true
    default: []
  panel:
    description: Removes probe bias. Write cohort to learn it from the other strains, or give a stored panel's file.
    type: [string, "null"]
    format: path
    keywords: [cohort]
    default: null
  contrasts:
    description: "Pairs of strains to compare, such as [{test: resistant, control: parental}]."
    type: array
    items:
      type: object
      additionalProperties: false
      required: [test, control]
      properties:
        test: {type: string, minLength: 1}
        control: {type: string, minLength: 1}
    uniqueItems: true
    default: []
  fit:
    description: The spline that smooths the replicate variances along each chromosome.
    type: object
    additionalProperties: false
    default: {}
    properties:
      method:
        description: "How the amount of smoothing is chosen: gml, ubr, or another method of docs/spline.md."
        enum: [gml, ubr, gacv1, gacv2, acv, lcv1, lcv2, aic, gcv, ocv, indirect-ubr, indirect-gcv,
               indirect-gml, transform, lowess]
        default: gml
      order:
        description: "The order of the spline: 1, 2 (cubic), 3 or estimate."
        enum: [1, 2, 3, estimate]
        default: 2
      log10_nlambda:
        description: A fixed amount of smoothing, for positions scaled to [0, 1]. Null lets the method choose.
        type: [number, "null"]
        minimum: -16
        maximum: 12
        default: null
      covariates:
        description: Numeric columns on which the log variance may depend linearly, such as [gc].
        type: array
        items: {type: string, minLength: 1}
        uniqueItems: true
        default: []
      min_probes:
        description: A chromosome with fewer replicated probes than this gets the strain's overall variance.
        type: integer
        minimum: 5
        default: 10
      predictors:
        description: What else predicts a probe's variance, where the files give it. Write [] to use neither.
        type: array
        items:
          enum: [intensity, gc]
        uniqueItems: true
        default: [intensity, gc]
  calls:
    description: How gains and losses are called. See docs/calling.md for mosaics and tumours.
    type: object
    additionalProperties: false
    default: {}
    properties:
      gain:
        description: A gain must reach this mean log2 ratio. The default is one extra copy in 30% of cells.
        type: number
        exclusiveMinimum: 0
        default: 0.2
      loss:
        description: A loss must reach this mean log2 ratio. The default is one copy lost in 30% of cells.
        type: number
        exclusiveMaximum: 0
        default: -0.23
      focal_gain:
        description: A gain of a single probe must reach this. The default is two extra copies in 70% of cells.
        type: number
        exclusiveMinimum: 0
        default: 0.77
      focal_loss:
        description: A loss of a single probe must reach this. The default is one copy lost in 70% of cells.
        type: number
        exclusiveMaximum: 0
        default: -0.62
      max_false_focal:
        description: How many false one-probe candidates you accept from noise in each strain, on average.
        type: number
        minimum: 0
        default: 1.0
      penalty:
        description: How much evidence a breakpoint or a call needs. A higher value gives fewer segments.
        type: number
        exclusiveMinimum: 0
        default: 2.0
      response:
        description: The share of a true log2 ratio that your arrays show. It is used to count copies and cells.
        type: number
        exclusiveMinimum: 0
        maximum: 2
        default: 1.0
      pseudoautosomal:
        description: The [start, end] of each part of X that Y shares. The default covers GRCh37 and GRCh38.
        type: array
        items:
          type: array
          items: {type: integer, minimum: 0}
          minItems: 2
          maxItems: 2
        default: [[1, 2781479], [154931044, 156030895]]
  qc:
    description: The limits beyond which an array gets a warning.
    type: object
    additionalProperties: false
    default: {}
    properties:
      max_dlrs:
        description: The highest derivative log-ratio spread, which is the noise between neighbouring probes.
        type: number
        exclusiveMinimum: 0
        default: 0.3
      max_unusable:
        description: The highest share of measurements that are missing or flagged.
        type: number
        minimum: 0
        maximum: 1
        default: 0.2
      max_error_ratio:
        description: How many times noisier than the other replicates an array may be.
        type: number
        exclusiveMinimum: 1
        default: 2.0
  plots:
    description: The picture files in each strain's plots folder.
    type: object
    additionalProperties: false
    default: {}
    properties:
      format:
        description: "The file format: png, pdf or svg."
        enum: [png, pdf, svg]
        default: png
      dpi:
        description: Pixels per inch. Journals often ask for 300.
        type: integer
        minimum: 50
        maximum: 1200
        default: 120
      lowess:
        description: Whether to draw a 30% lowess curve of the log variances beside the spline.
        type: boolean
        default: false
      max_chromosomes:
        description: At most this many chromosomes get a plot of their own, starting with those with most probes.
        type: integer
        minimum: 1
        default: 60
  report:
    description: What the heading of each report shows.
    type: object
    additionalProperties: false
    default: {}
    properties:
      title:
        description: The project's title.
        type: [string, "null"]
        default: null
      facility:
        description: The facility's name.
        type: [string, "null"]
        default: null
      logo:
        description: The facility's logo, as a PNG or JPEG file.
        type: [string, "null"]
        format: path
        default: null
      columns:
        description: Columns of the sample sheet to show, such as [client, passage].
        type: array
        items: {type: string, minLength: 1}
        uniqueItems: true
        default: []
