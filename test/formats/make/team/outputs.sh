# The files that the site hands out, and what it answers.

# Each of these is run with --json. A test asks the same of a later release.
questions=(
  'aegis list changes'
  'aegis list changes -p tally.1'
  'aegis list project_files'
  'aegis list project_files --at D3'
  'aegis list project_files -p stable'
  'aegis list change_files -c 20'
  'aegis list change_history -c 20'
  'aegis list developers'
  'aegis list reviewers'
  'aegis comment -c 20'
  'aegis file-history counted'
  'aegis log'
  'aegis key list --all'
)

write_outputs() {
  at site
  for question in "${questions[@]}"; do
    $question --json | jq --arg question "$question" '{($question): .}'
  done | jq -s add >"$files/answers.json"
  aegis audit log --json >"$files/events.jsonl"
  aegis site status --json | jq -r .key >"$files/site-key"

  aegis audit checkpoint -o "$files/tally.checkpoint"
  aegis audit bundle -o "$files/tally.bundle"
  aegis audit bundle --no-contents -o "$files/no-contents.bundle"
  aegis audit proof -c 20 -o "$files/change-20.proof"
  aegis site backup "$files/site.backup"
  aegis peer export --all -o "$files/tally.news"
  aedist -send -c 30 -o "$files/change-30.ae"
  git init -q --bare --template= -b main "$files/export.git"
  aegis git export "$files/export.git"
}

record_api() {
  at site
  aegis site start
  node "$here/record-api.mjs" "$top/colleague/site" "$files" >"$files/api.json"
}
