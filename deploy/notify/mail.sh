#!/bin/sh
# Mails the people whom a transition concerns. Use it for any of a project's notification commands:
#   develop_end_notify_command = "$sh ${quote $datadir/mail.sh} develop_end";
# mail.attr sets them all. AEGIS_SENDMAIL names a program to use instead of sendmail.
set -eu
case ${1-} in
  develop_end | review_pass_undo | review_begin_undo) news='waits for review' people='$reviewer_list' ;;
  develop_end_undo) news='is being developed again' people='$reviewer_list' ;;
  forced_develop_begin) news='is yours to develop' people='$developer' ;;
  review_begin) news='is being reviewed' people='$change_developer_list' ;;
  review_pass) news='has passed review' people='$change_developer_list $integrator_list' ;;
  review_fail) news='has failed review' people='$change_developer_list' ;;
  integrate_pass) news='is integrated' people='$change_developer_list $change_reviewer_list' ;;
  integrate_fail) news='has failed integration' people='$change_developer_list' ;;
  *) echo "mail.sh: \"${1-}\" is no transition; name one such as develop_end" >&2; exit 1 ;;
esac

# Keep each header on one line, so that text from a user cannot inject another header.
one_line() { aesub "$1" | tr '\r\n' '  ' | sed 's/ *$//'; }
to=$(one_line "\${email_address -comma $people}")
test -n "$to" || exit 0
# Only the body holds free text, so the headers need no encoding.
{
  printf 'From: %s\nTo: %s\nSubject: %s %s\n' "$(one_line '${user email}')" "$to" "$(one_line '$project: change $change')" "$news"
  printf 'MIME-Version: 1.0\nContent-Type: text/plain; charset=UTF-8\nContent-Transfer-Encoding: 8bit\n\n'
  aegis list change_details --verbose --no-page-header
} | PATH=$PATH:/usr/sbin ${AEGIS_SENDMAIL:-sendmail} -t -oi
