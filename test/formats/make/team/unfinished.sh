# Work that is under way when the site is stored.

# develop NUMBER STATE: a change with all that it needs to leave development.
develop() {
  begin "$1" "Left in $2"
  add_tested_file "$2"
  gather_evidence
  aegis test --regression
  cd "$HOME"
  remotely ci aegis check ci/linux pass -c "$1"
}

leave_changes_open() {
  at site
  new_change 40 'Left in awaiting_development'

  develop 41 being_developed

  develop 42 awaiting_review
  aegis develop-end -c 42

  develop 43 being_reviewed
  aegis develop-end -c 43
  by reviewer aegis review-begin -c 43
  by reviewer aegis comment -c 43 'Half read.'

  develop 44 awaiting_integration
  aegis develop-end -c 44
  review 44

  develop 45 being_integrated
  aegis develop-end -c 45
  review 45
  by integrator aegis integrate-begin -c 45
  AEGIS_CHANGE=45 by integrator gather_evidence
  by integrator aegis test --regression -c 45

  leave_migrated_change
}

# As `aegis migrate` takes up a change that was open in Aegis 4.25.
leave_migrated_change() {
  send colleague '{"type": "CreateChange", "branch": "$branch", "number": 48, "cause": "internal_bug",
    "brief": "$text:Begun elsewhere", "description": "$text:Begun elsewhere", "attributes": null, "author": null,
    "past": [{"what": "new_change", "time": 1000000000000, "name": "$text:colleague"}]}'
  send colleague '{"type": "ResumeChange", "change": "$change", "developer": "$me",
    "directory": "$text:/tmp/aegis-fixture/colleague/elsewhere", "put": [], "developed": false}' 48
}

leave_unsaved_edits() {
  at site
  begin 46 'Unsaved edits'
  at site
  aegis checkout work
  cd work
  aegis switch 46
  echo 'Saved.' >saved
  aegis save
  echo 'Not saved.' >>saved
  echo 'Not saved.' >>notes
  echo 'Never added.' >fresh
  rm spare
}

# What the user records while the site is down waits in their home.
leave_offline_work() {
  remotely colleague bash -ec 'aegis checkout work; cd work; aegis start "Work offline"'
  at site
  aegis site stop
  remotely colleague bash -ec 'cd work; echo "Written offline." >offline; aegis save; aegis build'
  aegis site start
}
