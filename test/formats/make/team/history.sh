# The completed and abandoned work of the site, which uses each command of the process.

commit() {
  git add -A
  git -c user.name=Author -c user.email=author@example.org commit -qm "$1"
}

import_history() {
  at site source
  git init -q -b main
  cat >aegis.conf <<'END'
build_command = "echo built";
test_command = "sh $file_name";
test_file_pattern = ["test/*.sh"];
honest_baseline_test = true;
END
  seq 20 >numbers
  for name in notes obsolete misnamed spare; do
    echo "The file $name." >"$name"
  done
  commit 'Begin'
  git mv numbers counted
  ln -s counted link
  commit 'Rename the numbers'
  aegis git import . -p tally
  at site
}

appoint_staff() {
  log_in colleague
  log_in ci --role service
  log_in auditor --role auditor
  aegis new-administrator colleague
  aegis new-developer colleague second
  aegis new-reviewer colleague reviewer
  aegis new-integrator integrator
  aegis new-checker ci
  aegis remove-reviewer developer
  aegis project-attributes developer_may_review=false develop_end_action=goto_awaiting_review public_read=true
  remotely colleague aegis comment -c 10 'Signed with a key that is then replaced.'
  remotely colleague aegis key rotate
}

take_every_step() {
  new_change 20 'Take every step'
  aegis change-attributes -c 20 ticket=OPS-41
  echo 'regression_test_exempt = true;' | aegis change-attributes -c 20 --file -
  by second aegis develop-begin -c 20 --directory "$HOME/handed-over"
  aegis change-owner -c 20 --user developer
  cd "$(aegis change-directory -c 20)"
  add_tested_file added
  aegis copy-file counted
  echo 21 >>counted
  aegis move-file misnamed renamed
  aegis remove-file obsolete
  aegis copy-file --read-only notes
  aegis copy-file-undo notes
  gather_evidence
  cd "$HOME"

  aegis develop-end -c 20
  aegis develop-end-undo -c 20
  aegis develop-end -c 20
  by reviewer aegis review-begin -c 20
  by reviewer aegis review-begin-undo -c 20
  by reviewer aegis review-begin -c 20
  by reviewer aegis comment -c 20 --on counted:21 'Why one more?'
  by reviewer aegis review-fail -c 20 --reason 'See the comment'

  aegis develop-end -c 20
  review 20
  by reviewer aegis review-pass-undo -c 20
  by reviewer aegis review-pass -c 20
  by integrator aegis integrate-begin -c 20
  by integrator aegis integrate-begin-undo -c 20
  by integrator aegis integrate-begin -c 20
  by integrator aegis integrate-fail -c 20 --reason 'Not today'

  aegis develop-end -c 20
  remotely ci aegis check ci/linux pass -c 20 --link https://ci.example.org/20
  remotely colleague aegis review-begin -c 20
  send colleague '{"type": "PassReview", "change": "$change", "digest": "$digest", "enough": false}' 20
  send colleague '{"type": "SettleReview", "change": "$change", "digest": "$digest"}' 20
  integrate 20
}

# Its long attribute makes a record whose body goes in a blob.
abandon_a_change() {
  begin 21 'Abandoned'
  aegis new-file secret
  echo 'secret-0123456789' >secret
  aegis save
  aegis file-attributes "note=$(head -c 65536 /dev/zero | tr '\0' x)" secret
  cd "$HOME"
  aegis develop-begin-undo -c 21 --new-change-undo --no-keep
  printf 'secret-0123456789' | aegis erase --containing - --reason 'Leaked'
}

integrate_in_an_emergency() {
  begin 22 'Mend the notes at once'
  aegis copy-file notes
  echo 'Mended.' >>notes
  finish
  cd "$HOME"
  aegis integrate-begin -c 22 --emergency 'The notes are wrong'
  aefinish -c 22
  by reviewer aegis review-pass -c 22
}

# Branch 1 is ended, branch 2 is removed, and branch 3 is pinned and open.
work_on_branches() {
  aegis new-branch 1 -p tally
  AEGIS_PROJECT=tally.1
  begin 10 'Edit on the branch'
  aegis copy-file notes spare
  echo 'From the branch.' | tee -a notes >>spare
  complete_change 10
  begin 11 'Take one edit back'
  aegis make-transparent spare
  complete_change 11

  AEGIS_PROJECT=tally
  aegis develop-end -c 1
  review 1
  integrate 1
  aegis new-branch 2 -p tally
  aegis new-branch-undo 2 -p tally
  aegis new-branch 3 -p tally --from 3
}

name_things() {
  aegis delta-name --delta 3 first-release
  aegis new-project-alias tally.3 stable
  aegis new-project-alias tally passing
  aegis remove-project-alias passing
  AEGIS_PROJECT=dropped aegis new-project dropped --version -
  AEGIS_PROJECT=dropped aegis remove-project dropped
  aegis web --url
}
