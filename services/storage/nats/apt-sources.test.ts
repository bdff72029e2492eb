// Tests that only Debian's own archive is selected from apt's sources.
import { expect, test } from 'vitest';
import { debianMirrors } from './apt-sources.js';

test('one-line sources', () => {
  const text = `# deb http://off.example/debian bookworm main
deb cdrom:[Debian] bookworm main
deb-src http://source.example/debian bookworm main
deb http://security.example/debian-security bookworm-security main
deb [arch=amd64 signed-by=/etc/apt/vendor.gpg] http://vendor.example/apt bookworm main
deb [ arch=amd64 ] http://near.example/debian bookworm contrib main # ours
deb http://near.example/debian bookworm-updates main
deb http://other.example/ubuntu noble main`;
  expect(debianMirrors([{ name: 'sources.list', text }])).toEqual(['http://near.example/debian']);
});

test('deb822 sources', () => {
  const text = `Types: deb
URIs: http://off.example/debian
Suites: stable
Components: main
Enabled: no

types: deb-src deb
# URIs: http://comment.example/debian
uris: http://one.example/debian
  mirror+file:///etc/apt/mirrors/debian.list
Suites: bookworm bookworm-updates
Components: main
Signed-By: /usr/share/keyrings/debian-archive-keyring.gpg
`;
  expect(debianMirrors([{ name: 'debian.sources', text }])).toEqual([
    'http://one.example/debian',
    'mirror+file:///etc/apt/mirrors/debian.list',
  ]);
});
