#!/usr/bin/env bash
# Stores a site that was restored from a backup, the peer that accepted that, and a mirror that was promoted.
source "$(dirname "$0")/common.sh"

start_site site 17401
init_project site tally
land before-backup
for_peer=$(aegis site invite --peer --trust)
for_mirror=$(aegis site invite --peer)

start_site peer 17402
aegis peer add "$for_peer" --trust
aegis peer sync
start_site promoted 17403
aegis peer add "$for_mirror" --mirror

at site tally
aegis site backup "$top/site.backup"
land after-backup
at peer
aegis peer sync
at promoted
aegis peer sync
aegis peer promote
aegis checkout tally
cd tally
land after-promotion

at site
aegis site restore "$top/site.backup"
at peer
if aegis peer sync; then
  echo 'The peer has not noticed the restore.' >&2
  exit 1
fi
aegis peer accept
aegis peer sync

for machine in site peer promoted; do
  at "$machine"
  aegis audit checkpoint -o "$files/$machine.checkpoint"
  aegis list changes --json >"$files/$machine.changes.json"
done

stop_sites
keep site tally
keep peer
keep promoted tally
write_fixture
