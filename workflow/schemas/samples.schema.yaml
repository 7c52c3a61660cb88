$schema: https://json-schema.org/draft/2020-12/schema
description: one row of the sample sheet; rows with the same strain are replicates
type: object
required: [strain, file]
properties:
  strain:
    description: the sample's name; any text
    type: string
    maxLength: 200
  file:
    description: the data file, relative to the sheet
    type: string
    format: path
  format:
    description: overrides the format that the content shows
    enum: [auto, table, sproc, agilent, genepix, nimblegen, cnvkit, geo, bam, cram]
  probe_map:
    description: a table of the probes' coordinates, relative to the sheet
    type: string
    format: path
  dye_swap:
    description: yes where test and reference changed places
    type: boolean
  sex:
    description: of the sample
    enum: [male, female]
  reference_sex:
    description: of the reference DNA; xxy is two X and one Y, as in CNVkit's default reference, and mixed is both sexes pooled, as on SNP arrays
    enum: [male, female, xxy, mixed]
  reference:
    description: the control BAM or CRAM, relative to the sheet
    type: string
    format: path
  position_unit:
    description: overrides input.position_unit for this file and its probe map
    enum: [auto, bp, kb, Mb, rank]
  scale:
    description: overrides input.scale for this file
    enum: [auto, log2, log10, ln, ratio, copy-number]
  ratio_columns:
    description: overrides input.columns.ratios; column headers or GEO accessions, with commas between
    type: string
