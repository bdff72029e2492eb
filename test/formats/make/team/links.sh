# The other sites: a peer, a mirror, and one that is reached by files alone.

# Trust comes after the first exchange, so that accepting and integrating get records of their own.
link_peer() {
  local invitation
  at site
  invitation=$(aegis site invite --peer --trust)
  start_site peer 17402
  aegis peer add "$invitation"
  aegis peer sync
  aegis peer trust
  aegis peer sync
  aegis peer pause
  aegis peer resume
  aegis new-reviewer reviewer
  aegis new-integrator integrator
  land_reviewed 50 from-peer
  aegis peer sync
  aegis site status --json | jq -r .key >"$files/peer-key"
}

link_mirror() {
  local invitation
  at site
  invitation=$(aegis site invite --peer)
  start_site mirror 17403
  aegis peer add "$invitation" --mirror
  aegis peer sync
  aegis site stop
}

link_offline_site() {
  local key
  at site
  aegis peer export -o "$top/there.news"
  start_site offline 17404
  aegis peer import "$top/there.news" --trust
  aegis peer trust "$(<"$files/peer-key")"
  aegis peer sync
  aegis peer export -o "$files/offline.news"
  key=$(aegis site status --json | jq -r .key)
  aegis site stop
  at site
  aegis peer import "$files/offline.news" --trust
  aegis peer trust "$key" --revoke
}

# Its receiver is out of order, so the hook is stored with a post still to make.
add_failing_webhook() {
  ports[webhook]=17409
  node -e "http.createServer((_, response) => response.writeHead(503).end()).listen(17409, '127.0.0.1')" &
  receiver=$!
  aegis webhook add http://127.0.0.1:17409/hook --event BaselineAdvanced >"$files/webhook-secret"
}

# The site and its peer each complete a change that nobody else has heard of yet.
work_apart() {
  at site
  aegis site stop
  at peer
  land_reviewed 51 unsent
  aegis site stop
  at site
  aegis site start
  add_failing_webhook
  land_reviewed 30 latest
}
