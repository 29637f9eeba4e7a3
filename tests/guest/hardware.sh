# What the hardware reports, and bits that are stuck in physical memory.
#: sockets, cores, threads: 1 4 1
#: GUEST_APPEND=mce=print_all ras=cec_disable
. /bin/check.sh
stress='unison-rt stress --load memory --memory 32M'
# The kernel looks for corrected errors only every 5 minutes.
echo 1 >/sys/devices/system/machinecheck/machinecheck0/check_interval

corrected='@monitor mce 2 8 0x9c00000000000090 0 0x1000000 0x8c'
start $stress --duration 5s
echo "$corrected"
expect 0 '"corrected_machine_checks":1' '"kind":"hardware-errors","cpu":2' "$nobody"
start $stress --duration 5s --strict
echo "$corrected"
expect 1 '"check":"hardware"' "$nobody"

# An error that scrubbing found and could not correct, first in a page that is not ours.
uncorrected() {
    echo "@monitor mce -b 1 9 0xbd000000000000c0 0x5 $1 0x8c"
}
start $stress --duration 3s
uncorrected 0x2000000
expect 1 '"check":"hardware"' '"machine_checks":1' "$nobody"
start $stress --duration 1m
page=$(page-of unison-rt 50)
uncorrected $page
expect 1 '"suspects":\[\{"kind":"memory","numa_node":0,[^}]*"physical_address":"'$page'"[^}]*"confirmed":true'

start $stress --duration 1m
first=$(page-of unison-rt 30) second=$(page-of unison-rt 70)
echo "@stick $first 3 30"
echo "@stick $second 5 30"
expect 1 '"physical_address":"'$first'"[^}]*"confirmed":true' '"physical_address":"'$second'"[^}]*"confirmed":true' '!"kind":"cpu"'
conclude
