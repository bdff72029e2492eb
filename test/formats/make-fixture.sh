#!/usr/bin/env bash
# Stores a small site as the fixture of a new format version. The fixture of a released version is never made again.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
out=$here/../fixtures/v${1:?Give the format version.}
mkdir "$out"
scratch=$(mktemp -d)
export PATH=$here/../../dist/bin:$PATH AEGIS_PATH=$scratch/site AEGIS_USER=developer AEGIS_PROJECT=tally TZ=UTC
peer() { AEGIS_PATH=$scratch/peer "$@"; }
trap 'aegis site stop; peer aegis site stop; rm -rf "$scratch"' EXIT
finish() { "$@" aefinish --no-new-test 'Only data'; }
cd "$scratch"
aegis site start --name here
peer aegis site start --name there

# Imported history, with a rename, a delta, a link, a name that is not UTF-8 and a file in chunks.
git init -q source
commit() { git -C source add -A && git -C source -c user.name=Author -c user.email=author@example.org commit -qm "$1"; }
echo 'build_command = "true";' >source/aegis.conf
seq 500 >source/numbers
seq 9 >source/shared
yes 'a line of a large file' | head -c 1200000 >source/large
echo odd >"source/$(printf 'caf\351')"
commit 'First'
git -C source mv numbers counted
echo 501 >>source/counted
ln -s counted source/link
commit 'Rename'
aegis git import source -p tally
aegis -project_attributes developer_may_review=true developer_may_integrate=true reviewer_may_integrate=true

# Gated changes, an erasure and a named delta.
aegis checkout here
cd here
aegis start 'Add a test and a secret'
aegis -new_test
echo 'test -f added' >test/00/t0001a.sh
echo added >added
echo 'secret-0123456789' >secret
aefinish
aegis start 'Remove the secret'
rm secret
finish
aegis erase secret --delta 3 --reason 'Leaked'
aegis -delta_name first-release

# Edits of one file at two sites, merged.
peer aegis peer add "$(aegis site invite --peer --trust)" --trust
peer aegis peer sync
peer aegis peer pause
peer aegis checkout ../there
aegis start 'Edit the start'
sed -i 1s/1/one/ shared
finish
(cd ../there && peer aegis start 'Edit the end' && sed -i 9s/9/nine/ shared && finish peer)
peer aegis peer resume
peer aegis peer sync
aeintegratq tally

# A branch, and a change that is still open.
aegis -new_branch 1 -p tally
aegis start 'Unfinished'
echo more >>added
aegis save
cd ..

aegis audit bundle -o "$out/tally.bundle"
aegis audit checkpoint >"$out/checkpoint"
aegis site backup "$out/site.backup"
aegis audit log --json >"$scratch/events"
wc -l <"$scratch/events" >"$out/event-count"
aegis list changes --json >"$out/changes.json"
aegis checkout baseline
(cd baseline && find . -type f -exec sha256sum {} + | LC_ALL=C sort -k2) >"$out/baseline.sha256"
aegis site stop
tar -czf "$out/site.tar.gz" --owner=0 --group=0 -C site site.key site.json checkpoints projections nats/jetstream
