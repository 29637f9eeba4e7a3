# A pass means every NUMA node, within what the process is allowed. The third node has no CPU.
#: sockets, cores, threads: 2 1 1
#: GUEST_NODES=384 256 256
. /bin/check.sh
stress='unison-rt stress --load memory'

start $stress --strict --memory 96M --duration 2s
expect 0 '"memory_by_node":\{"0":[0-9]+,"1":[0-9]+,"2":[0-9]+\}'
start numactl --membind 1 $stress --memory 80% --duration 3s
expect 0 '"memory_by_node":\{"1":[0-9]+\}' 'NUMA node 2, as this process'

join one cpuset.mems 2
start $stress --strict --memory 80% --duration 3s
expect 4 '"memory_by_node":\{"2":[0-9]+\}' 'NUMA node 0, as this process' '!worker-killed'

join small memory.max 96M
start $stress --duration 1s
expect 0 '"verdict":"pass"'
start $stress --memory 128M
expect 3 "the cgroup's limit leaves"
start $stress --memory 48M --duration 1m
dd if=/dev/zero of=/dev/null bs=64M count=1 2>/dev/null
expect 4 'killed the test.s worker for lack of memory' "$nobody"

# A user namespace takes away the right to lock memory.
mkswap /dev/vda >/dev/null && swapon /dev/vda
join swapping memory.max max
start unshare -U $stress --memory 96M --duration 6s
echo 48M >/sys/fs/cgroup/swapping/memory.high
expect 0 '"kind":"swapped"' "$nobody"
conclude
