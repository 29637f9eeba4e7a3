#!/usr/bin/env bash
# One CPU is made bad from outside, in each unit by turns, and must be the one part that is confirmed.
#   tests/bad_core.sh BINARY        with ../shared/tools/bad-core on the PATH, on a quiet x86-64 machine
set -euo pipefail
binary=$1 cpu=0
declare -A needs=([crc]=sse4_2 [fma]=fma [gather]=avx2 [aes]=aes [clmul]=pclmulqdq [sha]=sha_ni)

for unit in alu shift mul div bits crc float fma float-div convert x87 vector-alu vector-mul \
    vector-shift shuffle gather aes clmul sha load store copy atomic crash; do
    grep -qw "${needs[$unit]:-sse2}" /proc/cpuinfo || continue
    cpu=$((1 - cpu))
    bad-core --cpus $cpu --unit $unit --log /dev/null -- \
        "$binary" stress --cpus 0,1 --duration 5m --memory 64M --status-interval 0 --json |
        python3 -c '
import json, sys
summary = json.load(sys.stdin)
confirmed = [suspect for suspect in summary["suspects"] if suspect["confirmed"]]
print(sys.argv[1], [suspect["message"] for suspect in confirmed])
sys.exit([suspect.get("cpu") for suspect in confirmed] != [int(sys.argv[2])])' $unit $cpu ||
        [[ ${PIPESTATUS[*]} == '1 0' ]]
done
