# Steps of the process, each by the person whose job it is.

# by USER COMMAND...
by() (
  as "$1"
  "${@:2}"
)

# begin NUMBER BRIEF: makes a change, and stays in its development directory.
begin() {
  new_change "$1" "$2"
  aegis develop-begin -c "$1"
  cd "$(aegis change-directory -c "$1")"
}

# add_tested_file NAME: a file, and a test that fails without it.
add_tested_file() {
  aegis new-file "$1"
  echo "The file $1." >"$1"
  aegis new-test "test/$1.sh"
  echo "test -f $1" >"test/$1.sh"
}

gather_evidence() {
  aegis build
  aegis test
  aegis test --baseline
}

review() {
  by reviewer aegis review-begin -c "$1"
  by reviewer aegis review-pass -c "$1"
}

integrate() {
  by integrator aegis integrate-begin -c "$1"
  by integrator aefinish -c "$1"
}

# complete_change NUMBER: from its development directory to the baseline.
complete_change() {
  finish
  cd "$HOME"
  review "$1"
  integrate "$1"
}

# land_reviewed NUMBER FILE
land_reviewed() {
  begin "$1" "Add $2"
  add_tested_file "$2"
  aefinish
  cd "$HOME"
  review "$1"
  integrate "$1"
}
