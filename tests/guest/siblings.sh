# Both threads of one core miscompute.
#: sockets, cores, threads: 1 2 2
#: GUEST_CPU=max
. /bin/check.sh

start bad-core --cpus 2,3 --unit fma -- unison-rt stress --load compute --duration 3m
expect 1 '"suspects":\[\{"kind":"core","core":1,"cpus":\[2,3\],"units":\["fma"\],"confirmed":true[^}]*\}\]'
conclude
