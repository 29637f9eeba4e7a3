# Both threads of one core miscompute. Under QEMU's own vendor, Linux sees no siblings.
#: sockets, cores, threads: 1 2 2
#: GUEST_CPU=max,vendor=GenuineIntel
. /bin/check.sh

start bad-core --cpus 2,3 --unit fma --window 30 -- unison-rt stress --load compute --duration 3m
expect 1 '"suspects":\[\{"kind":"core","core":1,"cpus":\[2,3\],"units":\["fma"\],"confirmed":true[^}]*\}\]'
conclude
