"""Read users' files into one table of probes.

Start at `strain._read_file`, which takes a file through these steps:

1. From bytes to cells of text: `decoding`, `workbook`, `layout`, `table` and `numbers`.
2. Which program wrote it: `recognition`, with `dialects`, `tracks`, `geo` and `bam`.
3. What each column holds: `spots`, with `roles`, `ratio_columns`, `channels` and `arrays`.
4. Where each row lies: `positions` and `chromosome_names`.
5. Log2 ratios of the usable rows: `screening`, with `scales` and `zero_runs`.

`merging` then joins a strain's files, with `matching` and `agreement`.
"""
