$schema: https://json-schema.org/draft/2020-12/schema
description: how files are read; docs/inputs.md has the rules
type: object
additionalProperties: false
default: {}
properties:
  columns:
    description: column titles of plain tables and probe maps; null recognises the usual ones
    type: object
    additionalProperties: false
    default: {}
    properties:
      probe:
        description: the probe's name
        type: [string, "null"]
        default: null
      map_probe:
        description: the probe's name in the probe map, where its title differs
        type: [string, "null"]
        default: null
      chrom:
        description: the chromosome
        type: [string, "null"]
        default: null
      position:
        description: the position on the chromosome
        type: [string, "null"]
        default: null
      start:
        description: with end, an extent in place of a position
        type: [string, "null"]
        default: null
      end:
        description: the last base of the extent
        type: [string, "null"]
        default: null
      ratios:
        description: the ratio columns, each a replicate, such as [slide1, slide2]
        type: array
        items: {type: string, minLength: 1}
        uniqueItems: true
        default: []
      mean:
        description: with sd and n, the mean log ratio of a probe's spots
        type: [string, "null"]
        default: null
      sd:
        description: the standard deviation of the spots
        type: [string, "null"]
        default: null
      "n":
        description: the number of spots
        type: [string, "null"]
        default: null
      array:
        description: in a long table, the array that the row belongs to
        type: [string, "null"]
        default: null
      flag:
        description: rows are left out unless this is blank, 0, OK, pass, good, no or false
        type: [string, "null"]
        default: null
      test:
        description: raw intensities of the test sample, a column for each array, in place of ratios
        type: array
        items: {type: string, minLength: 1}
        default: []
      reference:
        description: raw intensities of the reference, in the order of test
        type: array
        items: {type: string, minLength: 1}
        default: []
      intensity:
        description: the mean intensity of the two channels, as log2 or linear
        type: [string, "null"]
        default: null
      gc:
        description: GC content as a fraction or in per cent
        type: [string, "null"]
        default: null
      slide_row:
        description: for normalising, the spot's row over the whole slide
        type: [string, "null"]
        default: null
      slide_column:
        description: for normalising, the spot's column over the whole slide
        type: [string, "null"]
        default: null
  position_unit:
    description: bp, kb, Mb or rank; auto takes what is evident and asks otherwise
    enum: [auto, bp, kb, Mb, rank]
    default: auto
  scale:
    description: log2, log10, ln, ratio or copy-number; auto takes log2 unless the file disagrees
    enum: [auto, log2, log10, ln, ratio, copy-number]
    default: auto
  test_channel:
    description: red (Cy5) or green (Cy3) in two-colour files; auto takes the ratio's numerator
    enum: [auto, red, green]
    default: auto
  human_numbering:
    description: whether chromosomes 23 and 24 are X and Y, and higher numbers unmapped
    enum: [auto, true, false]
    default: auto
  unmapped_chromosomes:
    description: probes on these chromosomes are left out
    type: array
    items: {type: string, minLength: 1}
    default: ["0"]
  missing_values:
    description: what stands for no value besides blank, NA, NaN, null and the like, such as [-999]
    type: array
    items: {type: string}
    default: []
  decimal_mark:
    description: point or comma; auto asks where a number could be read both ways
    enum: [auto, point, comma]
    default: auto
  encoding:
    description: such as cp1250; auto reads UTF-8, UTF-16 and UTF-32, and else Windows-1252
    type: string
    minLength: 1
    default: auto
  worksheet:
    description: the tab to read, where a workbook holds several tables
    type: [string, "null"]
    default: null
  bam:
    description: how reads in BAM and CRAM files are counted
    type: object
    additionalProperties: false
    default: {}
    properties:
      bin_width:
        description: in base pairs
        type: integer
        minimum: 10
        maximum: 1000000000
        default: 100000
      bins:
        description: a BED file of bins in place of a fixed width, relative to this file
        type: [string, "null"]
        format: path
        default: null
      min_mapping_quality:
        description: reads below this are not counted
        type: integer
        minimum: 0
        maximum: 255
        default: 20
      exclude_flags:
        description: SAM flags; 3844 is unmapped, secondary, failed, duplicate and supplementary
        type: integer
        minimum: 0
        maximum: 4095
        default: 3844
      min_control_reads:
        description: bins with fewer reads in the control are left out
        type: integer
        minimum: 1
        default: 20
      split_control:
        description: give replicates disjoint shares of one control, so its noise enters their variance
        type: boolean
        default: true
