# What the guests' scripts share. They run under busybox's sh.
passed=0 failed=0

# start COMMAND...: runs it in the background, and returns once it has been testing for a second.
start() {
    name="$*"
    : >err
    "$@" --json >out 2>err &
    test=$!
    until grep -q ' checked ' err || ! kill -0 $test 2>/dev/null; do sleep 0.1; done
}

# expect STATUS PATTERN...: what was started exits so, and its output has each pattern, or with a
# leading ! does not.
expect() {
    wait $test
    [ $? = "$1" ] && is_right=true || is_right=false
    shift
    for pattern; do
        case $pattern in
        !*) ! grep -Eq "${pattern#!}" out err ;;
        *) grep -Eq "$pattern" out err ;;
        esac || is_right=false
    done
    if $is_right; then
        passed=$((passed + 1))
        echo "ok: $name" $(grep -Eo '"seconds":[0-9]+\.?[0-9]?' out | head -n 1)
    else
        failed=$((failed + 1))
        echo "FAILED: $name: $*"
        cat err out
    fi
}

# join NAME FILE VALUE: moves this shell into a new cgroup with that setting.
join() {
    echo +cpu +cpuset +memory >/sys/fs/cgroup/cgroup.subtree_control
    mkdir /sys/fs/cgroup/$1
    echo "$3" >/sys/fs/cgroup/$1/$2
    echo $$ >/sys/fs/cgroup/$1/cgroup.procs
}

conclude() {
    echo "guest: $passed passed, $failed failed"
}

nobody='"suspects":\[\]'
