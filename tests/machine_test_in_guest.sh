# The machine test on 2 sockets of 8 cores with 2 threads each. It runs under busybox's sh:
#   ../shared/tools/guest 2 8 2 tests/machine_test_in_guest.sh target/release/unison-rt
passed=0 failed=0

# check STATUS PATTERN COMMAND...: the command exits so, and its JSON has the pattern.
check() {
    status=$1 pattern=$2
    shift 2
    "$@" --json >out 2>err
    if [ $? = "$status" ] && grep -Eq "$pattern" out; then
        passed=$((passed + 1))
        # The time in all, and that of the first failure.
        echo "ok: $*" $(grep -Eo '"seconds":[0-9]+\.?[0-9]?' out | head -n 1) \
            $(grep -Eo '"turn":[0-9]+,"seconds":[0-9]+\.?[0-9]?' out | head -n 1)
    else
        failed=$((failed + 1))
        echo "FAILED: $*"
        cat err out
    fi
}

check 0 '"cpus":32,"cores":16,"caches":2,"numa_nodes":2,"packages":2' unison-rt machine
check 0 '"cpus_checked":32,.*"pairs":496,"pairs_checked":496' unison-rt stress --memory 32M
check 0 '"cpus":6,"cpus_checked":6,.*"pairs_checked":15' taskset -c 1,4-5,17,30-31 unison-rt stress --memory 6M
check 0 '"cpus":4,"cpus_checked":4' unison-rt stress --cpus 0-31:8 --memory 4M --duration 1s
for plant in read@13 write@30 stale@2 lock@21 freeze@7; do
    status=1
    [ "${plant%@*}" = freeze ] && status=4
    check $status '"suspects":\[\{"kind":"cpu","cpu":'"${plant#*@}"',[^}]*"confirmed":true[^}]*\}\]' \
        unison-rt stress --plant $plant
done
check 1 '"suspects":\[\{"kind":"memory"[^}]*\}\]' unison-rt stress --plant memory

# It sizes itself to a cgroup, and refuses more than the cgroup has.
cd /sys/fs/cgroup && echo +memory >cgroup.subtree_control && mkdir small && cd small &&
    echo 96M >memory.max && echo $$ >cgroup.procs
cd /tmp
check 0 '"verdict":"pass"' unison-rt stress --cpus 0-3 --duration 2s
unison-rt stress --memory 128M 2>err
[ $? = 3 ] && passed=$((passed + 1)) || failed=$((failed + 1))

echo "guest: $passed passed, $failed failed"
