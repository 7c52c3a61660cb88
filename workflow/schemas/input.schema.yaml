$schema: https://json-schema.org/draft/2020-12/schema
description: How files are read. See docs/inputs.md.
type: object
additionalProperties: false
default: {}
properties:
  columns:
    description: The column headers of plain tables and probe maps. Null recognises the usual ones.
    type: object
    additionalProperties: false
    default: {}
    properties:
      probe:
        description: Column with the probe's name.
        type: [string, "null"]
        default: null
      map_probe:
        description: Column with the probe's name in the probe map, if its header differs.
        type: [string, "null"]
        default: null
      chrom:
        description: Column with the chromosome.
        type: [string, "null"]
        default: null
      position:
        description: Column with the position on the chromosome.
        type: [string, "null"]
        default: null
      start:
        description: Column with the probe's start. Set start and end in place of position.
        type: [string, "null"]
        default: null
      end:
        description: Column with the probe's last base.
        type: [string, "null"]
        default: null
      ratios:
        description: Columns of ratios, one for each replicate, such as [slide1, slide2].
        type: array
        items: {type: string, minLength: 1}
        uniqueItems: true
        default: []
      mean:
        description: Column with the mean log ratio of a probe's spots. It goes with sd and n.
        type: [string, "null"]
        default: null
      sd:
        description: Column with the standard deviation of the spots.
        type: [string, "null"]
        default: null
      "n":
        description: Column with the number of spots.
        type: [string, "null"]
        default: null
      array:
        description: Column that says which array each row of a long table belongs to.
        type: [string, "null"]
        default: null
      flag:
        description: Column of flags. A row is kept only if it is blank, 0, OK, pass, good, no or false.
        type: [string, "null"]
        default: null
      test:
        description: Columns of the test sample's raw intensities, one for each array, in place of ratios.
        type: array
        items: {type: string, minLength: 1}
        default: []
      reference:
        description: Columns of the reference's raw intensities, in the same order as test.
        type: array
        items: {type: string, minLength: 1}
        default: []
      intensity:
        description: Column with the mean intensity of the two channels, as log2 or linear.
        type: [string, "null"]
        default: null
      gc:
        description: Column with the GC content, as a fraction or in per cent.
        type: [string, "null"]
        default: null
      slide_row:
        description: Column with the spot's row on the whole slide, for normalising.
        type: [string, "null"]
        default: null
      slide_column:
        description: Column with the spot's column on the whole slide, for normalising.
        type: [string, "null"]
        default: null
  position_unit:
    description: The unit of positions, which is bp, kb, Mb or rank. Auto asks if it is not evident.
    enum: [auto, bp, kb, Mb, rank]
    default: auto
  scale:
    description: One of log2, log10, ln, ratio or copy-number. Auto takes log2, and asks if in doubt.
    enum: [auto, log2, log10, ln, ratio, copy-number]
    default: auto
  test_channel:
    description: The test sample's colour, red (Cy5) or green (Cy3). Auto takes the ratio's numerator.
    enum: [auto, red, green]
    default: auto
  human_numbering:
    description: Whether chromosomes 23 and 24 are X and Y. Higher numbers are then left out.
    enum: [auto, true, false]
    default: auto
  unmapped_chromosomes:
    description: Probes on these chromosomes are left out.
    type: array
    items: {type: string, minLength: 1}
    default: ["0"]
  missing_values:
    description: Codes for a missing value, such as [-999]. Blank, NA and the like are known.
    type: array
    items: {type: string}
    default: []
  decimal_mark:
    description: Either point or comma. Auto asks if a number could be read both ways.
    enum: [auto, point, comma]
    default: auto
  encoding:
    description: The text encoding, such as cp1250. Auto reads Unicode and Windows-1252.
    type: string
    minLength: 1
    default: auto
  worksheet:
    description: The worksheet to read, if a workbook holds several tables.
    type: [string, "null"]
    default: null
  bam:
    description: How reads in BAM and CRAM files are counted.
    type: object
    additionalProperties: false
    default: {}
    properties:
      bin_width:
        description: The width of a bin, in base pairs.
        type: integer
        minimum: 10
        maximum: 1000000000
        default: 100000
      bins:
        description: A BED file of bins, to use in place of a fixed width.
        type: [string, "null"]
        format: path
        default: null
      min_mapping_quality:
        description: Reads with a lower mapping quality are not counted.
        type: integer
        minimum: 0
        maximum: 255
        default: 20
      exclude_flags:
        description: SAM flags of reads to skip. 3844 is unmapped, secondary, failed, duplicate or supplementary.
        type: integer
        minimum: 0
        maximum: 4095
        default: 3844
      min_control_reads:
        description: Bins with fewer reads in the control are left out.
        type: integer
        minimum: 1
        default: 20
      split_control:
        description: Give each replicate its own share of a control's reads, so that their noise is independent.
        type: boolean
        default: true
