#!/usr/bin/env bash
# Stores a site that rests on defaults of the first release which later ones tighten.
source "$(dirname "$0")/common.sh"

# The clock is a year behind, so a test that does not set its own clock back finds the invitations expired at once.
export CLOCK_FILE=$top/clock
export NODE_OPTIONS="--require $here/../../soak/clock.cjs"
echo $((-365 * 24 * 60 * 60 * 1000)) >"$CLOCK_FILE"

give_every_role() {
  aegis new-developer "$1"
  aegis new-reviewer "$1"
  aegis new-integrator "$1"
}

start_site site 17401
for user in removed guest revoked deposed; do
  log_in "$user"
done

# Nobody has touched developer_may_review.
init_project site solo
land before
give_every_role second
land after

# An administrator has chosen it.
init_project site chosen
land before
give_every_role second
aegis project-attributes developer_may_review=false
aegis project-attributes developer_may_review=true
land after

init_project site alone
land before

# Branch 1 is ended and branch 2 is open. Both have copied the role that "removed" then loses on the trunk.
init_project site branched
aegis new-developer removed
aegis new-branch 1
aegis new-branch 2
AEGIS_PROJECT=branched.1
aegis switch -p branched.1
land on-branch
AEGIS_PROJECT=branched
aegis switch -p branched
aegis develop-end -c 1
aegis review-pass -c 1
aegis integrate-begin -c 1
aefinish -c 1
aegis new-developer guest -p branched.2
aegis remove-developer removed
land after-removal

init_project site invited
land before
aegis new-developer revoked
aegis new-administrator deposed
by_owner=$(aegis site invite --user newcomer)
by_revoked=$(remotely revoked aegis site invite --user revoked)
aegis key revoke --user revoked
peer=$(aegis site invite --peer)
trusted_peer=$(remotely deposed aegis site invite --peer --trust)
aegis remove-administrator deposed

jq -n --arg userByOwner "$by_owner" --arg userByRevoked "$by_revoked" \
  --arg peerByOwner "$peer" --arg trustedPeerByDeposed "$trusted_peer" '$ARGS.named' >"$out/invitations.json"

stop_sites
keep site solo chosen alone branched invited
for user in removed guest revoked deposed; do
  keep "$user"
done
write_fixture
