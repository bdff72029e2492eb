#!/usr/bin/env bash
# Stores records that the first release took and its own audit refuses, each kind in a project of its own.
# A later release refuses such commands or judges them rightly, so this is for version 1 alone.
source "$(dirname "$0")/common.sh"

repeat() {
  node -p 'process.argv[1].repeat(process.argv[2])' "$1" "$2"
}

long_path='документы/техническое-задание/приложение-к-договору-поставки.md'
long_name="v$(repeat 版 60)"
half_pair="$(repeat a 60)\\ud83d"
marked_name=$'\uFEFF'$(repeat 版 70)

# begin_site MACHINE PORT USER: the user sends the commands that no program would.
begin_site() {
  machine=$1
  client=$3
  projects=()
  start_site "$machine" "$2"
  log_in "$client"
}

# Notes what the release's own audit says of a project's bundle.
note_verdict() {
  local output status=0
  output=$(aegis audit verify --bundle "$files/$1.bundle" 2>&1) || status=$?
  jq -n --arg project "$1" --argjson status "$status" --arg output "$output" \
    '{($project): {status: $status, output: $output}}' >>"$top/verdicts"
}

end_site() {
  for project in "${projects[@]}"; do
    aegis audit bundle -p "$project" -o "$files/$project.bundle"
    aegis audit checkpoint -p "$project" -o "$files/$project.checkpoint"
    note_verdict "$project"
  done
  aegis site backup "$files/$machine.backup"
  aegis site stop
  for name in "$machine" "$client"; do
    rm -rf "$top/$name/site"/{areas,projects,remote}
    keep "$name"
  done
}

begin_project() {
  projects+=("$1")
  init_project "$machine" "$1"
  aegis new-administrator "$client"
  aegis new-developer "$client"
  land first
}

# A look-up misses only when the row is read from disk, and not from the cache of the process that wrote it.
restart() {
  aegis site stop
  aegis site start
}

name_delta() {
  send "$client" '{"type": "NameDelta", "branch": "$branch", "delta": 2, "label": "'"$1"'", "overwrite": false}'
}

# Leaves change 20 in development, with an empty file whose attribute ends in half a pair.
add_half_pair_attribute() {
  new_change 20 'Add an attribute'
  send "$client" '{"type": "BeginDevelop", "change": "$change", "directory": "$text:/tmp/aegis-fixture/work"}' 20
  send "$client" '{"type": "EditFiles", "change": "$change", "drop": [], "put": [{
    "file": null, "action": "create", "path": "annotated", "mode": "plain", "usage": "source", "origin": null,
    "blob": "'"$(sha256sum </dev/null | cut -c1-64)"'", "attributes": [["note", "'"$half_pair"'"]]}]}' 20
}

begin_site site 17401 client

begin_project long-path
mkdir -p "$(dirname "$long_path")"
aegis start 'Add the document'
echo 'The first text.' >"$long_path"
finish
aegis start 'Remove the document'
rm "$long_path"
finish
restart
aegis start 'Add the document again'
mkdir -p "$(dirname "$long_path")"
echo 'The second text.' >"$long_path"
finish
land after

# The delta has that name already, so there should be no record.
begin_project long-name-again
aegis delta-name --delta 2 "$long_name"
restart
aegis delta-name --delta 2 "$long_name"
land after

# Another delta has that name, so the command should be refused.
begin_project long-name-taken
aegis delta-name --delta 1 "$long_name"
restart
aegis delta-name --delta 2 "$long_name"
land after

# The record is right, but the projection keeps the name on both deltas.
begin_project long-name-moved
aegis delta-name --delta 1 "$long_name"
restart
aegis delta-name --delta 2 --overwriting "$long_name"
land after

begin_project half-pair-name
name_delta "$half_pair"
land after

begin_project half-pair-architecture
new_change 20 'Name an architecture'
send "$client" '{"type": "EditChange", "change": "$change", "architectures": ["'"$half_pair"'"]}' 20
land after

begin_project half-pair-attribute
add_half_pair_attribute
land after

begin_project marked-name
name_delta "$marked_name"
land after

begin_project marked-path
aegis start 'Add a file'
echo 'Some text.' >"$marked_name"
finish
land after

end_site

# Here the attribute also goes into the name of a revision, so the stored events cannot be replayed.
# That stops a rebuild or restore of the whole site, which is why it has a site of its own.
begin_site stranded 17402 stranded-client
begin_project half-pair-integrated
add_half_pair_attribute
aegis new-reviewer "$client"
aegis new-integrator "$client"
remotely "$client" bash -ec 'aegis checkout -c 20 work; cd work; aegis switch 20; aefinish --no-new-test "Only data"'
land after
end_site

jq -s add "$top/verdicts" >"$out/verdicts.json"
write_fixture
