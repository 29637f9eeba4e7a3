# A healthy machine of two sockets passes the acceptance test each time.
#: sockets, cores, threads: 2 8 2
#: GUEST_S=900
. /bin/check.sh

for run in $(seq 10); do
    start unison-rt stress --strict --memory 64M
    expect 0 '"cpus_checked":32,.*"pairs":496,"pairs_checked":496' '"memory_by_node":\{"0":[0-9]+,"1":'
done
conclude
