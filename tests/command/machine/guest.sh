# Causes each finding in a guest of two CPUs, and prints a line for each: its name, then the summary.
# A third CPU is isolated, for one case.
#: GUEST_APPEND=isolcpus=2

# Starts a run, in the cgroup whose cgroup.procs is $procs if that is set, and waits for its first
# status line, which comes once the nodes move.
start() {
    : >log
    sh -c 'echo $$ >"$0"; exec "$@"' "${procs:-/dev/null}" \
        unison-rt run "$@" --duration 1h --json --status-interval 100ms >summary 2>log &
    run=$!
    until grep -q '[0-9] s  ' log; do sleep 0.1; done
}

# Lets it run for $2 seconds.
finish() {
    sleep "$2"
    kill -TERM $run
    wait $run
    echo "$1 $(cat summary)"
}

# The kernel's own wake-ups of the node threads, from sched_waking to sched_switch.
mount -t tracefs none /sys/kernel/tracing
events=/sys/kernel/tracing/events/sched
echo 8192 >/sys/kernel/tracing/buffer_size_kb
echo 'comm ~ "[0-9]*"' >$events/sched_waking/filter
echo 1 | tee $events/sched_waking/enable >$events/sched_switch/enable
echo "traced $(unison-rt run ring:16 --init clean --wait park --ticks 150 --json)"
echo 0 >$events/enable
sed -n -e 's/.* \([0-9]*\)\.\([0-9]*\): sched_waking: .* pid=\([0-9]*\) .*/woken \3 \1\2/p' \
    -e 's/.* \([0-9]*\)\.\([0-9]*\): sched_switch: .* next_pid=\([0-9]*\) .*/runs \3 \1\2/p' \
    /sys/kernel/tracing/trace |
    awk '$1 == "woken" { at[$2] = $3 } $1 == "runs" && at[$2] { print $3 - at[$2]; at[$2] = 0 }' |
    sort -n |
    awk '{ ns = ns (NR > 1 ? "," : "") $1 * 1000 } END { print "kernel {\"ns\": [" ns "]}" }'

for i in $(seq 4); do
    (until [ -e over ]; do :; done) &
    taskset -p 2 $! >/dev/null
done
echo "crowded $(unison-rt run ring:16 --init clean --pin blocks --duration 1s --wait park --json)"
touch over
wait

# The mask grows by the isolated CPU, to which Linux moves nothing.
taskset -p 1 $$ >/dev/null
taskset -p 5 $$ >/dev/null
RUST_LOG=unison_rt::scheduler::sampler=trace start ring:4 --wait yield --task 1ms
# The slower the machine, the rarer its readings.
until [ "$(grep -c 'read the counters' log)" -ge 3 ]; do sleep 0.5; done
finish confined 1
taskset -p 3 $$ >/dev/null

cd /sys/fs/cgroup
echo +cpu >cgroup.subtree_control
mkdir -p outer/inner
echo '20000 100000' >outer/cpu.max
cd /tmp
procs=/sys/fs/cgroup/outer/inner/cgroup.procs start ring:8
finish quota-v2 1
rmdir /sys/fs/cgroup/outer/inner /sys/fs/cgroup/outer
echo -cpu >/sys/fs/cgroup/cgroup.subtree_control

echo 700000 >/proc/sys/kernel/sched_rt_runtime_us
start ring:4 --cpus 1 --policy fifo --wait yield
finish real-time 2.5

# No hypervisor here counts steal, so the file that would tell of it is stood in for.
printf 'cpu0 0 0 0 0 0 0 0 100\ncpu1 0 0 0 0 0 0 0 100\n' >stat
mount -o bind stat /proc/stat
start ring:4 --wait park
printf 'cpu0 0 0 0 0 0 0 0 100\ncpu1 0 0 0 0 0 0 0 50100\n' 1<>stat
finish robbed 0.5
umount /proc/stat

mount -t tmpfs none /sys/fs/cgroup
mkdir /sys/fs/cgroup/cpu
mount -t cgroup -o cpu none /sys/fs/cgroup/cpu
mkdir -p /sys/fs/cgroup/cpu/outer/inner
echo 20000 >/sys/fs/cgroup/cpu/outer/cpu.cfs_quota_us
procs=/sys/fs/cgroup/cpu/outer/inner/cgroup.procs start ring:8
finish quota-v1 1

procs=
start ring:8 --pin round-robin --wait park
echo 0 >/sys/devices/system/cpu/cpu1/online
finish unplugged 1
