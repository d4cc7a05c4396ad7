#!/usr/bin/env bash
# The capacitances of a board on 64 ranks: `sbatch examples/board.slurm board.step`.
# Every rank holds the model and a part of each unknown, so few ranks with many threads need less memory than many with one.
#SBATCH --job-name=igabem
#SBATCH --nodes=16
#SBATCH --ntasks-per-node=4
#SBATCH --cpus-per-task=8
#SBATCH --mem=0
#SBATCH --time=2:00:00
set -euo pipefail

# Load the MPI that `cargo install --path . --features mpi` was built with. Open MPI needs `--mpi=pmix` below.
# `--max-seconds` ends the run with its best result, before Slurm would end it with none.
srun --mpi=pmi2 --cpus-per-task="$SLURM_CPUS_PER_TASK" \
  igabem capacitance "$1" --dielectric 1=4.4 --tol 1e-3 --threads "$SLURM_CPUS_PER_TASK" \
  --max-seconds 6600 --csv capacitance.csv --spice board.cir
