#!/usr/bin/env bash
# private_hosts.sh COMMAND...: runs COMMAND on a login node, from which mpirun reaches the hosts node1 to node3 over TCP.
# The status is 77 if they cannot be made.
# private_hosts.sh --on HOST WORD...: what mpirun then calls in the place of ssh.
#
# A host is a network namespace with a name and a temporary folder of its own. The login node is one too, so nothing
# touches the machine's network, and the kernel removes all hosts and their processes with this script.
set -euo pipefail

skip() {
    echo "Skipped: $*"
    exit 77
}

enter_namespaces() {
    local unshare=(unshare --net --uts --pid --fork --kill-child --mount-proc) reason
    ((EUID == 0)) || unshare+=(--map-current-user --keep-caps)
    reason=$("${unshare[@]}" true 2>&1) || skip "no namespaces for private hosts: $reason"
    scratch=$(mktemp -d)
    trap 'rmdir "$scratch"' EXIT
    PRIVATE_HOSTS=$scratch "${unshare[@]}" "$0" "$@"
}

# on HOST COMMAND...
on() {
    local host=$PRIVATE_HOSTS/$1
    TMPDIR=$host/tmp nsenter --net="$host/net" --uts="$host/uts" "${@:2}"
}

# The state is in memory, so that even a killed test leaves none. Addresses are from a block set aside for tests.
make_login_node() {
    mount -t tmpfs -o mode=755 hosts "$PRIVATE_HOSTS" && mkdir "$PRIVATE_HOSTS/tmp" &&
        printf '127.0.0.1 localhost\n198.18.0.254 login\n' >"$PRIVATE_HOSTS/names" &&
        mount --bind "$PRIVATE_HOSTS/names" /etc/hosts && hostname login && ip link set lo up &&
        ip link add name switch up type bridge && ip address add 198.18.0.254/24 dev switch
}

# make_host NUMBER. On the login node, its port of the switch has its name.
make_host() {
    local name=node$1 address=198.18.0.$1
    local host=$PRIVATE_HOSTS/$name
    mkdir -p "$host/tmp" && touch "$host"/{net,uts} && echo "$address $name" >>"$PRIVATE_HOSTS/names" &&
        unshare --net="$host/net" --uts="$host/uts" hostname "$name" &&
        ip link add name "$name" master switch up type veth peer name eth0 netns "$host/net" &&
        on "$name" sh -c "ip link set lo up && ip address add $address/24 dev eth0 && ip link set eth0 up"
}

if [[ $1 == --on ]]; then
    on "$2" sh -c "${*:3}"
    exit
fi

if [[ -z ${PRIVATE_HOSTS:-} ]]; then
    enter_namespaces "$@"
    exit
fi

export PATH=$PATH:/usr/sbin:/sbin
make_login_node || skip "the login node could not be set up"
for number in 1 2 3; do make_host $number || skip "node$number could not be set up"; done

# The test may itself be a job of a real cluster. Hosts must not share a session folder.
unset "${!SLURM@}" "${!PBS_@}" OMPI_MCA_orte_top_session_dir
ln -s "$(realpath "$0")" "$PRIVATE_HOSTS/agent"  # Open MPI would split the checkout's path at a space
export OMPI_MCA_plm=rsh OMPI_MCA_plm_rsh_agent="$PRIVATE_HOSTS/agent --on" OMPI_MCA_btl=self,tcp
TMPDIR=$PRIVATE_HOSTS/tmp "$@"
