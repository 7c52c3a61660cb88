$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  samples:
    description: the sample sheet, relative to this file
    type: [string, "null"]
    default: null
  outdir:
    description: where results go, relative to this file
    type: string
    minLength: 1
    default: results
  input:
    $ref: input.schema.yaml
  genome:
    description: the species' chromosomes, bands and genes; see docs/genome.md
    type: object
    additionalProperties: false
    default: {}
    properties:
      x_chromosome:
        description: two copies in a female and one in a male; null if there is none
        type: [string, "null"]
        default: X
      y_chromosome:
        description: in males only; null if there is none
        type: [string, "null"]
        default: "Y"
      build:
        description: such as hg19, hg38 or mm39; null takes what the files state, and never guesses
        type: [string, "null"]
        default: null
      cytobands:
        description: a UCSC cytoBand file, for a build whose bands are not built in
        type: [string, "null"]
        format: path
        default: null
      genes:
        description: a GTF, GFF3, BED, refFlat or plain table of genes
        type: [string, "null"]
        format: path
        default: null
      genes_of_interest:
        description: symbols that lead the findings, such as [CDKN2A, MYC]
        type: array
        items: {type: string, minLength: 1}
        uniqueItems: true
        default: []
      fasta:
        description: the genome's sequence, for GC content where no column gives it
        type: [string, "null"]
        format: path
        default: null
      gene_columns:
        description: "the column headers of a table of genes, where they are not recognised, such as {gene: Locus, start: From}"
        type: object
        propertyNames: {enum: [gene, chrom, start, end, strand, biotype]}
        additionalProperties: {type: string, minLength: 1}
        default: {}
      band_columns:
        description: "the column headers of a table of bands, where they are not recognised, such as {band: Label}"
        type: object
        propertyNames: {enum: [band, chrom, start, end, stain, arm]}
        additionalProperties: {type: string, minLength: 1}
        default: {}
  replicates:
    description: how replicate arrays are combined
    type: object
    additionalProperties: false
    default: {}
    properties:
      centre:
        description: move the commonest segment level of the autosomes to 0
        type: boolean
        default: true
  normalise:
    description: any of gc, intensity, slide and scale; see docs/normalising.md
    type: array
    items:
      enum: [gc, intensity, slide, scale]
    uniqueItems: true
    default: []
  panel:
    description: cohort removes probe bias learnt from the other strains; or a stored panel's file
    type: [string, "null"]
    format: path
    keywords: [cohort]
    default: null
  contrasts:
    description: "strains to compare, such as [{test: resistant, control: parental}]"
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
    description: the variance spline of each chromosome
    type: object
    additionalProperties: false
    default: {}
    properties:
      method:
        description: how the smoothing is chosen; gml, ubr, or another of docs/spline.md
        enum: [gml, ubr, gacv1, gacv2, acv, lcv1, lcv2, aic, gcv, ocv, indirect-ubr, indirect-gcv,
               indirect-gml, transform, lowess]
        default: gml
      order:
        description: 1, 2 (cubic), 3 or estimate
        enum: [1, 2, 3, estimate]
        default: 2
      log10_nlambda:
        description: a number fixes the smoothing (positions scaled to [0, 1])
        type: [number, "null"]
        minimum: -16
        maximum: 12
        default: null
      covariates:
        description: numeric probe annotations that the variance may depend on, such as [gc]
        type: array
        items: {type: string, minLength: 1}
        uniqueItems: true
        default: []
      min_probes:
        description: a chromosome with fewer replicated probes gets the strain's level
        type: integer
        minimum: 5
        default: 10
      predictors:
        description: what each probe's variance is also predicted from, if the files give it; [] for neither
        type: array
        items:
          enum: [intensity, gc]
        uniqueItems: true
        default: [intensity, gc]
  calls:
    description: segments and copy-number calls; see docs/calling.md for mosaics and tumours
    type: object
    additionalProperties: false
    default: {}
    properties:
      gain:
        description: least mean log2 ratio of a gain (one extra copy in 30% of cells)
        type: number
        exclusiveMinimum: 0
        default: 0.2
      loss:
        description: greatest mean log2 ratio of a loss (one copy lost in 30% of cells)
        type: number
        exclusiveMaximum: 0
        default: -0.23
      focal_gain:
        description: the same for a single probe (two extra copies in 70% of cells)
        type: number
        exclusiveMinimum: 0
        default: 0.77
      focal_loss:
        description: the same for a single probe (one copy lost in 70% of cells)
        type: number
        exclusiveMaximum: 0
        default: -0.62
      max_false_focal:
        description: how many one-probe candidates noise alone may be expected to give a strain
        type: number
        minimum: 0
        default: 1.0
      penalty:
        description: scales the evidence that a breakpoint or a call needs; more gives fewer segments
        type: number
        exclusiveMinimum: 0
        default: 2.0
      response:
        description: measured log2 ratio over true log2 ratio; used for cell fractions
        type: number
        exclusiveMinimum: 0
        maximum: 2
        default: 1.0
      pseudoautosomal:
        description: "[start, end] of the parts of X that Y shares (covers GRCh37 and GRCh38)"
        type: array
        items:
          type: array
          items: {type: integer, minimum: 0}
          minItems: 2
          maxItems: 2
        default: [[1, 2781479], [154931044, 156030895]]
  qc:
    description: when an array gets a warning
    type: object
    additionalProperties: false
    default: {}
    properties:
      max_dlrs:
        description: greatest derivative log-ratio spread
        type: number
        exclusiveMinimum: 0
        default: 0.3
      max_unusable:
        description: greatest share of measurements that are missing or flagged
        type: number
        minimum: 0
        maximum: 1
        default: 0.2
      max_error_ratio:
        description: a replicate is outlying when it is this many times noisier than the others
        type: number
        exclusiveMinimum: 1
        default: 2.0
  plots:
    description: the static plots
    type: object
    additionalProperties: false
    default: {}
    properties:
      format:
        description: png, pdf or svg
        enum: [png, pdf, svg]
        default: png
      dpi:
        description: pixels per inch; journals often ask for 300
        type: integer
        minimum: 50
        maximum: 1200
        default: 120
      lowess:
        description: also draw a 30% lowess of the log variances
        type: boolean
        default: false
      max_chromosomes:
        description: only this many, those with most probes, get a plot of their own
        type: integer
        minimum: 1
        default: 60
  report:
    description: what the reports say of their makers
    type: object
    additionalProperties: false
    default: {}
    properties:
      title:
        description: the project's title
        type: [string, "null"]
        default: null
      facility:
        description: the facility's name
        type: [string, "null"]
        default: null
      logo:
        description: a PNG or JPEG file
        type: [string, "null"]
        format: path
        default: null
      columns:
        description: columns of the sample sheet to show, such as [client, passage]
        type: array
        items: {type: string, minLength: 1}
        uniqueItems: true
        default: []
