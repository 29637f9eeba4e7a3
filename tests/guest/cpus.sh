# A pass means every CPU: isolated, offline, lost, frozen and throttled ones.
#: sockets, cores, threads: 1 4 1
#: GUEST_APPEND=isolcpus=2,3
. /bin/check.sh
stress='unison-rt stress --memory 8M'

start $stress --duration 1s
expect 0 '"untested_cpus":\[2,3\]' 'CPUs 2-3, as they are isolated; give --strict'
start $stress --duration 1s --strict
expect 0 '"cpus_checked":4' '"untested_cpus":\[\]'

start $stress --duration 4s --strict
echo 0 >/sys/devices/system/cpu/cpu3/online
expect 4 '"kind":"cpu-lost","cpu":3,"message":"CPU 3 went offline[^"]* after [0-9]' "$nobody" '"violations":\[\]'
start $stress --duration 1s --strict
expect 4 'CPU 3, as it is offline'

echo -1 >/proc/sys/kernel/sched_rt_runtime_us
start $stress --duration 5s --strict --cpus 0-2
timeout 2 taskset -c 2 chrt -f 99 sh -c 'while :; do :; done'
expect 4 '"kind":"cpu-paused","cpu":2,"message":"CPU 2 did no work for [12]\.' "$nobody" '"stuck":\[\]'

join slow cpu.max '100000 1000000'
start $stress --duration 4s
expect 0 '"kind":"throttled"' "$nobody" '!cpu-paused'
conclude
