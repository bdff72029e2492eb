// Recognises files that look like secrets. The log is permanent and replicated, so those are taken only when named.

/** How much of a file is looked at. */
export const EXAMINED_BYTES = 256 * 1024;

const TEMPLATE_NAME = /(^|[._-])(example|sample|template|tmpl|tpl|dist|schema|pub)(\.|$)/i;
const SOURCE_NAME = /\.([cm]?[jt]sx?|py|rb|go|rs|md)$/i;

const SECRET_NAMES = [
  /(^|\/)\.env([._-][^/]*)?$/i,
  /\.env$/i,
  /(^|\/)(id_(rsa|dsa|ecdsa|ed25519)(_sk)?|ssh_host_\w+_key|secring\.gpg)$/,
  /\.(p12|pfx|jks|keystore|ppk|kdbx|keytab|tfstate(\.backup)?)$/i,
  /(^|\/)([._]netrc|\.pgpass|\.git-credentials|\.htpasswd|\.pypirc|\.s3cfg|\.vault-token|\.dockercfg)$/,
  /(^|\/)(\.aws\/credentials|\.docker\/config\.json|\.kube\/config|\.(cargo|gem)\/credentials(\.toml)?)$/,
  /(^|\/)(credentials\.json|application_default_credentials\.json|client_secret[^/]*\.json)$/,
  /(^|\/)(master|private|server|client|tls|secret)\.key$/,
];

const SECRET_CONTENTS = [
  // A header that is only quoted, as in a program that parses keys, has neither a line to itself nor a body.
  /^(\xef\xbb\xbf)?[ \t]*-{4,5} ?BEGIN [A-Z0-9 ]*PRIVATE KEY( BLOCK)? ?-{4,5}[ \t]*$/m,
  /-----BEGIN [A-Z0-9 ]*PRIVATE KEY( BLOCK)?-----(\\r|\\n|\s)+([A-Za-z0-9+/]{16}|Proc-Type:)/,
  /^PuTTY-User-Key-File-\d+:/m,
  /^AGE-SECRET-KEY-1[A-Z0-9]{58}/m,
  /^[ \t]*aws_secret_access_key[ \t]*=[ \t]*[A-Za-z0-9+/]{40}/im,
];

/** These files are often harmless, so they count only if they give a secret a literal value. */
const SETTINGS_NAME = /(^|\/)\.(npmrc|yarnrc(\.yml)?|envrc)$/;
const SECRET_SETTING = /(_auth|token|password|secret|key)\w{0,40}[ \t]*[=:][ \t]*["']?[^\s"'$]/i;

/** `start` is the beginning of the file's contents, as Latin-1. */
export function looksSecret(path: string, start: string): boolean {
  const name = path.slice(path.lastIndexOf('/') + 1);
  const isHarmlessName = TEMPLATE_NAME.test(name) || SOURCE_NAME.test(name);
  if (!isHarmlessName && SECRET_NAMES.some((pattern) => pattern.test(path))) return true;
  if (SETTINGS_NAME.test(path) && SECRET_SETTING.test(start)) return true;
  return SECRET_CONTENTS.some((pattern) => pattern.test(start));
}
