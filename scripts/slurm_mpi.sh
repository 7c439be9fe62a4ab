#!/usr/bin/env bash
# One solve on four nodes: a rank on each, with a worker on each of its cores.
# Build with `cargo install --path . --features mpi`, then: sbatch slurm_mpi.sh network.m
#SBATCH --job-name=openpoint
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=00:30:00
set -euo pipefail

srun --cpus-per-task="$SLURM_CPUS_PER_TASK" \
  openpoint solve "$1" --mpi --threads "$SLURM_CPUS_PER_TASK" --time-limit 1500 --out result.json
