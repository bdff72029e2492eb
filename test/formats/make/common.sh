# What the scripts that make fixtures share. Each of them is run as: SCRIPT PROGRAMS OUTPUT
# PROGRAMS is the dist/bin of the release to pin. OUTPUT is a new directory, such as test/fixtures/v2/team.
# They need jq and git, and the loopback ports from 17401 to 17409.
#
# A machine is a directory under $top, with a home in site/ and any work areas beside it.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
programs=$(realpath "${1:?Give the directory of the programs.}")
out=$(realpath -m "${2:?Give the directory to write.}")
top=/tmp/aegis-fixture
# What is put here goes into the fixture's archive.
files=$top/.files
declare -A ports=()

mkdir -p "$(dirname "$out")"
mkdir "$out" "$top" "$files"
unset "${!AEGIS_@}"
export PATH=$programs:$PATH
export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache}
export TZ=UTC LC_ALL=C.UTF-8

stop_sites() {
  for home in "$top"/*/site; do
    AEGIS_SERVER='' AEGIS_PATH=$home aegis site stop
  done
}

clean_up() {
  cd /
  stop_sites
  [ -z "${receiver:-}" ] || kill "$receiver"
  rm -rf "$top"
}
trap clean_up EXIT

# as USER: acts as this user from here on.
as() {
  export AEGIS_USER=$1
  export AEGIS_FLAGS="email_address = \"$1@example.org\";"
}

# at MACHINE [DIRECTORY]: goes on as the owner of that machine's site.
at() {
  export HOME=$top/$1
  export AEGIS_PATH=$HOME/site
  unset AEGIS_SERVER
  mkdir -p "$HOME/${2:-}"
  cd "$HOME/${2:-}"
  as developer
}

# remotely USER COMMAND...: runs a command on the user's own machine, against the site where they are logged in.
remotely() (
  at "$1"
  as "$1"
  AEGIS_SERVER=$(aegis login --json | jq -r '.[0].url')
  export AEGIS_SERVER
  "${@:2}"
)

# start_site MACHINE PORT
start_site() {
  at "$1"
  ports[$1]=$2
  aegis site start --name "$1" --listen "127.0.0.1:$2"
}

# log_in USER [OPTION...]: invites the user to the present site, and logs them in from a machine of their own.
log_in() {
  local invitation
  invitation=$(aegis site invite --user "$@")
  (at "$1" && as "$1" && aegis login "$invitation")
}

# send USER JSON [CHANGE_NUMBER]: a signed command that no program sends.
send() {
  remotely "$1" node "$here/send-command.mjs" "${@:2}"
}

# init_project MACHINE NAME: makes a project of one file, and stays in its directory.
init_project() {
  at "$1" "$2"
  export AEGIS_PROJECT=$2
  echo 'build_command = "true";' >aegis.conf
  echo 'The first line.' >notes
  aegis init "$2"
}

# new_change NUMBER BRIEF
new_change() {
  echo "brief_description = \"$2\"; cause = internal_enhancement;" | aegis new-change "$1" -p "$AEGIS_PROJECT" --file -
}

finish() {
  aefinish --no-new-test 'Only data' "$@"
}

# land FILE: a whole change that adds a line to the file.
land() {
  aegis start "Write $1"
  echo 'One more line.' >>"$1"
  finish
}

# keep MACHINE [PATH...]: takes the home of a stopped site, without what each start makes, and the other paths.
keep() {
  mkdir -p "$files/machines/$1"
  tar -c -C "$top/$1" --anchored \
    --exclude=site/{site.log,running.json,lock,trash,'replaced-*'} \
    --exclude=site/nats/{access.json,nats.conf,nats.log,pid,ports} \
    site "${@:2}" | tar -x -C "$files/machines/$1"
}

# Homes, bundles and backups repeat each other's bytes, so they are compressed together.
write_fixture() {
  tar -c -C "$files" --sort=name --owner=0 --group=0 --numeric-owner . | node "$here/compress.mjs" >"$out/files.tar.br"
  for name in "${!ports[@]}"; do
    jq -n --arg name "$name" --argjson port "${ports[$name]}" '{($name): $port}'
  done | jq -sS --argjson made "$(node -p 'Date.now()')" '{made: $made, ports: add}' >"$out/fixture.json"
}
