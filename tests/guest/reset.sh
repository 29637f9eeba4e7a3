# The machine resets as it is being tested. `run` replays the log from its disk.
#: sockets, cores, threads: 1 4 1
. /bin/check.sh

start unison-rt stress --load compute --duration forever --keep-going --plant compute@1 --log /dev/vda
until grep -q retesting err; do sleep 0.1; done
echo '@monitor system_reset'
wait
