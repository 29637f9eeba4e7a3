# A container under cgroup version 1 sees only its own group, while its parent has the limit.
#: sockets, cores, threads: 1 2 1
. /bin/check.sh

mkdir -p /host /sys/fs/cgroup/memory
mount -t cgroup -o memory none /host
mkdir -p /host/pod/container
echo 96M >/host/pod/memory.limit_in_bytes
echo $$ >/host/pod/container/cgroup.procs
mount --bind /host/pod/container /sys/fs/cgroup/memory

start unison-rt stress --load memory --memory 80% --duration 2s
expect 0 '"memory_by_node":\{"0":[4-7][0-9]{7}\}' '!worker-killed'
start unison-rt stress --load memory --memory 128M
expect 3 "the cgroup's limit leaves"
conclude
