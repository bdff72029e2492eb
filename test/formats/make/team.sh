#!/usr/bin/env bash
# Stores a team's site with its peer, its mirror and its users, every kind of file that it writes, and its API's answers.
source "$(dirname "$0")/common.sh"
source "$here/team/steps.sh"
source "$here/team/history.sh"
source "$here/team/links.sh"
source "$here/team/unfinished.sh"
source "$here/team/outputs.sh"

export AEGIS_PROJECT=tally
start_site site 17401

import_history
appoint_staff
take_every_step
abandon_a_change
integrate_in_an_emergency
work_on_branches
name_things

link_peer
link_mirror
link_offline_site
work_apart

leave_changes_open
leave_unsaved_edits
leave_offline_work

write_outputs
stop_sites
keep site work tally.C041 tally.C042 tally.C043 tally.C044 tally.C045
keep colleague work
keep peer
keep mirror
keep offline

# The requests change the site, so they come after it is kept. A test replays them from that same state.
record_api
write_fixture
