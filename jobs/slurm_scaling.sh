#!/usr/bin/env bash
# A scaling study: `halofmm eval` on 1, 2, 4, ... ranks and on all, with a report for each in DIR.
#
#     sbatch slurm_scaling.sh strong DIR stars.npy --tol 1e-6    # the same particles on every count
#     sbatch slurm_scaling.sh weak DIR cube 1000000 --tol 1e-6   # `halofmm generate`'s, so many a rank
#     plot_scaling.py DIR -o scaling.png
#
# HALOFMM_RANKS="4 8 12" chooses other counts, say when the particles do not fit on one node.
#
#SBATCH --job-name=halofmm-scaling
#SBATCH --nodes=8
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=16
#SBATCH --hint=nomultithread
#SBATCH --exclusive
#SBATCH --time=01:00:00
set -euo pipefail

refuse() {
    printf '%s\n' "$@" >&2
    exit 2
}
is_count() { [[ $1 =~ ^[1-9][0-9]*$ ]]; }

usage=("Usage: sbatch slurm_scaling.sh strong DIR INPUT [OPTION...]"
    "       sbatch slurm_scaling.sh weak DIR SHAPE PARTICLES_A_RANK [OPTION...]")
[[ -n ${SLURM_JOB_ID:-} && $# -ge 3 && $1 =~ ^(strong|weak)$ && $2 != -* ]] || refuse "${usage[@]}"
study=$1 folder=$2
if [[ $study == strong ]]; then
    input=$3
    shift 3
else
    is_count "${4:-}" || refuse "The particles a rank must be written in digits, not '${4:-}'." "${usage[@]}"
    input=$folder/particles-$SLURM_JOB_ID.npy shape=$3 particles_a_rank=$4
    shift 4
    trap 'rm -f -- "$input"' EXIT
fi

# Slurm sets SLURM_NTASKS only if a count of tasks was asked for. SLURM_TASKS_PER_NODE, such as 2(x3),1, is always set.
count_tasks() {
    local part total=0
    for part in ${SLURM_TASKS_PER_NODE//,/ }; do
        [[ $part =~ ^([0-9]+)(\(x([0-9]+)\))?$ ]] && total=$((total + BASH_REMATCH[1] * ${BASH_REMATCH[3]:-1}))
    done
    echo "$total"
}
tasks=${SLURM_NTASKS:-$(count_tasks)}

read -ra counts <<<"${HALOFMM_RANKS:-}"
if ((${#counts[@]} == 0)); then
    for ((ranks = 1; ranks < tasks; ranks *= 2)); do counts+=("$ranks"); done
    counts+=("$tasks")
fi
for ranks in "${counts[@]}"; do
    if ! is_count "$ranks" || ((ranks > tasks)); then
        refuse "HALOFMM_RANKS: '$ranks' is not a count from 1 to this job's $tasks ranks."
    fi
    [[ ! -e $folder/ranks-$ranks.json ]] || refuse "$folder/ranks-$ranks.json exists. Remove it or choose another folder."
done

threads=${SLURM_CPUS_PER_TASK:-1}
ranks_a_node=$(((tasks + SLURM_JOB_NUM_NODES - 1) / SLURM_JOB_NUM_NODES))
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix}
export OPENBLAS_NUM_THREADS=1

# halofmm_on RANKS ARGUMENT...: on as few nodes as hold them, so that a rank has the same share of a node throughout.
halofmm_on() {
    srun --ntasks="$1" --nodes=$((($1 + ranks_a_node - 1) / ranks_a_node)) \
        --cpus-per-task="$threads" --kill-on-bad-exit halofmm "${@:2}"
}

mkdir -p -- "$folder"
for ranks in "${counts[@]}"; do
    if [[ $study == weak ]]; then
        halofmm_on "$ranks" generate "$shape" -n $((particles_a_rank * ranks)) --output "$input"
    fi
    halofmm_on "$ranks" eval "$input" "$@" --threads "$threads" --report "$folder/ranks-$ranks.json" --output /dev/null
done
