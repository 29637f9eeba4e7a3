# Plants in a machine of two sockets.
#: sockets, cores, threads: 2 8 2
#: GUEST_S=600
. /bin/check.sh

start unison-rt machine
expect 0 '"cpus":32,"cores":16,"caches":2,"numa_nodes":2,.*"packages":2'
start taskset -c 1,4-5,17,30-31 unison-rt stress --memory 6M --load cache,memory
expect 0 '"cpus":6,"cpus_checked":6,.*"pairs_checked":15' 'CPUs 0,2-3,6-16,18-29, as they are outside'
for plant in read@13 write@30 lock@21 compute@2 crash@9 freeze@7; do
    [ "${plant%@*}" = freeze ] && status=4 || status=1
    start unison-rt stress --memory 64M --duration 2m --plant $plant
    expect $status '"suspects":\[\{"kind":"cpu","cpu":'"${plant#*@}"',[^}]*"confirmed":true[^}]*\}\]'
done
conclude
