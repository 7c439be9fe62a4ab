#!/usr/bin/env bash
# A batch as a job array: sbatch slurm_array.sh jobs.csv results
# A task that is requeued resumes where it was. When all have ended, the same command without
# --shard writes the whole summary: openpoint batch --jobs jobs.csv --out results
#SBATCH --job-name=openpoint
#SBATCH --array=1-16
#SBATCH --cpus-per-task=8
#SBATCH --time=02:00:00
#SBATCH --requeue
set -euo pipefail

openpoint batch --jobs "$1" --out "$2" --threads "$SLURM_CPUS_PER_TASK" \
  --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
