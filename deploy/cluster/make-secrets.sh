#!/bin/sh
# Creates what a cluster shares: a certificate authority, one certificate for the NATS nodes, their token, and the
# site's key.
set -eu
if [ $# -lt 2 ]; then
  echo "usage: $0 DIRECTORY HOST..." >&2
  exit 1
fi
umask 077
mkdir "$1"
cd "$1"
shift
names=$(printf 'DNS:%s,' "$@")
new_key='-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes'

openssl req -x509 $new_key -days 3650 -subj '/CN=aegis cluster' -keyout ca.key -out ca.pem 2>/dev/null
openssl req $new_key -subj '/CN=aegis nats' -keyout nats.key -out nats.csr 2>/dev/null
printf 'subjectAltName=%s\nextendedKeyUsage=serverAuth,clientAuth\n' "${names%,}" >nats.ext
openssl x509 -req -in nats.csr -CA ca.pem -CAkey ca.key -set_serial 1 -days 825 -extfile nats.ext -out nats.pem 2>/dev/null
rm nats.csr nats.ext

echo "NATS_TOKEN=t$(openssl rand -hex 24)" >token.env
printf '{"v":1,"seed":"%s"}\n' "$(openssl rand -hex 32)" >site.key
