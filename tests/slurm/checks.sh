# What `make slurm-test` checks. run_demo.sh sources this inside its private Slurm.

CHECKS=(refused_submission sites_memory stopped_driver killed_driver same_tables killed_job)
QUICK=(--slurm-status-command squeue --slurm-init-seconds-before-status-checks 2)

varsmooth demo demo >/dev/null
on_slurm=(varsmooth run --samples demo/samples.tsv --slurm)
in_closed_partition=(-- "${QUICK[@]}" --slurm-no-account --default-resources slurm_partition=closed)

fail() {
  tail -n 40 run.log
  echo "FAILED: $1" >&2
  exit 1
}

waiting() { squeue --noheader --states PENDING --format %i | sort; }

wait_until() {
  for _ in $(seq 180); do
    eval "$1" && return
    sleep 1
  done
  fail "it never came true that $1"
}

refused() {
  local status=0
  timeout --kill-after 10 120 "${on_slurm[@]}" --outdir refused -- "${QUICK[@]}" "${@:2}" >run.log 2>&1 || status=$?
  [ "$status" = 1 ] || fail "a refused submission gave the status $status"
  tail -n 4 run.log | grep -qi "$1" || fail "the run's last words lack Slurm's reason"
  grep -qi "$1" refused/index.html || fail "index.html lacks Slurm's reason"
}

refused_submission() {
  # This Slurm has no accounting database, so a stand-in lists the user's accounts.
  mkdir accounting
  printf '#!/bin/sh\necho lab\n' >accounting/sacctmgr
  chmod +x accounting/sacctmgr
  PATH=$PWD/accounting:$PATH refused "account nobody appears to be invalid" \
    --default-resources slurm_account=nobody
  refused "invalid partition" --slurm-no-account --default-resources slurm_partition=nowhere
  echo "A wrong account or partition ends the run with Slurm's reason"
}

sites_memory() {
  "${on_slurm[@]}" --outdir memory "${in_closed_partition[@]}" mem_mb_per_cpu=77 >run.log 2>&1 &
  local driver=$! asked
  wait_until '[ "$(waiting | wc -l)" = 4 ]'
  asked=$(squeue --noheader --states PENDING --format '%m on %c' | sort -u)
  [ "$asked" = "1000M on 1" ] || fail "a small strain asks for $asked cores"
  kill -TERM "$driver"
  wait "$driver" || true
  echo "A site's mem_mb_per_cpu leaves our request alone"
}

stopped_driver() {
  "${on_slurm[@]}" --outdir stopped "${in_closed_partition[@]}" >run.log 2>&1 &
  local driver=$!
  wait_until '[ "$(waiting | wc -l)" = 4 ]'
  kill -TERM "$driver"
  wait_until '[ -z "$(waiting)" ]'
  wait "$driver" && fail "a stopped run gave the status 0"
  echo "4 strains are 4 submissions, and a stopped driver cancels them"
}

killed_driver() {
  "${on_slurm[@]}" --outdir killed "${in_closed_partition[@]}" >run.log 2>&1 &
  local driver=$!
  wait_until '[ "$(waiting | wc -l)" = 4 ]'
  waiting >orphans
  # shellcheck disable=SC2046
  kill -KILL "$driver" $(pgrep -P "$driver")
  wait "$driver" 2>/dev/null || true
  "${on_slurm[@]}" --outdir killed "${in_closed_partition[@]}" >run.log 2>&1 &
  driver=$!
  wait_until '[ "$(waiting | grep -cvxFf orphans)" = 4 ]'
  [ "$(waiting | wc -l)" = 4 ] || fail "the rerun's jobs wait beside the killed run's"
  kill -TERM "$driver"
  wait "$driver" || true
  echo "A rerun cancels the jobs of a killed driver"
}

checksums() {
  (cd "$1" && find strains contrasts cohort -name '*.tsv' -o -name '*.seg' -o -path '*/tracks/*' |
    sort | xargs sha256sum)
}

# With a panel, a contrast, a strain that fails, and a site's default for memory.
same_tables() {
  cp -r demo study
  printf 'absent\tabsent.tsv\tmale\tmale\n' >>study/samples.tsv
  printf '%s\n' 'contrasts: [{test: tumour, control: normal}]' 'plots: {max_chromosomes: 1}' \
    >>study/config.yaml
  local run=(varsmooth run --configfile study/config.yaml)
  # An empty cache makes the jobs compile the kernels side by side.
  NUMBA_CACHE_DIR=$PWD/kernels "${run[@]}" --outdir slurm --slurm -- "${QUICK[@]}" \
    --slurm-no-account --default-resources mem_mb_per_cpu=77 >run.log 2>&1 || true
  grep -q "^4 of 5 strains finished" run.log && grep -q "^1 of 1 contrast finished" run.log &&
    grep -q "corrected 4 strains" run.log || fail "the failed strain cost the others their results"

  squeue --noheader --states all --partition demo --sort i --format '%m %k' >submitted
  # Each strain before and after the panel, the panel, the contrast, and two retries of the failure.
  [ "$(wc -l <submitted)" = $((2 * 5 + 1 + 1 + 2)) ] || fail "submissions: $(cat submitted)"
  [ "$(grep rule_strain submitted | cut -d' ' -f1 | sort | uniq -c | xargs)" = "5 1000M 1 2000M 1 4000M" ] ||
    fail "memory: $(cat submitted)"
  echo "A failed strain is left out of the panel, after retries with twice the memory each"

  for cores in 1 2; do
    "${run[@]}" --outdir "local$cores" --cores "$cores" >run.log 2>&1 || true
    diff <(checksums slurm) <(checksums "local$cores")
  done
  echo "$(checksums slurm | wc -l) tables and tracks are byte-identical on Slurm, 1 core and 2 cores"
}

# One strain's job is killed before the panel, and another's after it, in a folder with a user's file.
killed_job() {
  mkdir -p fault crashed/strains/trisomy21/plots
  echo mine >crashed/strains/trisomy21/plots/mine.png
  cat >fault/sitecustomize.py <<'PYTHON'
import os, sys
FATAL = ("strains/tumour/arrays.tsv", "strains/trisomy21/regions.tsv")
sys.addaudithook(
    lambda event, given: event == "os.rename" and str(given[1]).endswith(FATAL) and os._exit(137)
)
PYTHON
  PYTHONPATH=$PWD/fault varsmooth run --configfile demo/config.yaml --outdir crashed --slurm -- \
    "${QUICK[@]}" --slurm-no-account --retries 0 >run.log 2>&1 && fail "the run succeeded"
  grep -q "^2 of 4 strains finished" run.log && grep -q "It lacks tumour" run.log ||
    fail "the killed job held up the panel"
  [ "$(cat crashed/strains/trisomy21/plots/mine.png)" = mine ] || fail "the user's file is gone"
  echo "A killed job costs only its own strain, and none of the user's files"
}
