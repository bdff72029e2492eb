import { expect, test } from 'vitest';
import { credited } from '../../protocols/api/provenance.js';
import { mailAddress, writePlainMail } from '../../protocols/envelope/plain-mail.js';
import { readMail } from '../support/read-mail.js';
import { describeWithTools } from '../support/tools.js';

const HEADERS = ['From', 'To', 'Date', 'Subject', 'MIME-Version', 'Content-Type', 'Content-Transfer-Encoding'];
const mailOf = (name: string, subject: string, body: string) => {
  const person = { name, email: 'kim@example.org' };
  return writePlainMail({ from: person, to: person, subject, body, time: 0, inReplyTo: '<a\nBcc: b@example.org>' });
};

describeWithTools('a plain mail', ['python3'], () => {
  test.each([
    ['a\r\nBcc: x@example.org\n\nb', 'a Bcc: x@example.org b'],
    ['Lee, "Kim" \\ <x@example.org>; (c)'],
    ['=?UTF-8?Q?a=0ABcc:_x?='],
    ['Zoë 山田 😀'],
    ['a\u0085b\u2028c\0d\u001b', 'a b c d'],
  ])('keeps %j as text in its headers', (text, shown = text) => {
    const bytes = mailOf(text, text, 'é');
    expect(bytes.toString('latin1').split('\n\n')[0]).toMatch(/^[ -~\n]+$/);
    const person = [[shown, 'kim@example.org']];
    expect(readMail(bytes)).toMatchObject({
      names: HEADERS,
      headers: { Subject: shown },
      from: person,
      to: person,
      body: 'é\n',
      defects: [],
    });
  });

  test.each(['word '.repeat(30).trim(), '山😀'.repeat(60)])('folds a long subject and long lines', (subject) => {
    const body = `${'é=F. '.repeat(400)}\n\n.\nFrom here`;
    const bytes = mailOf('Kim', subject, body);
    expect(bytes.toString()).not.toMatch(/^.{79}|^\.$|^From here/m);
    expect(readMail(bytes)).toMatchObject({ headers: { Subject: subject }, body: `${body}\n`, defects: [] });
  });
});

test('an address is one mailbox that mail can reach', () => {
  expect(mailAddress('kim+x@Bücher.example')).toBe('kim+x@xn--bcher-kva.example');
  for (const text of ['', 'kim', 'a@x.org,b@x.org', 'a@x.org\nBcc: b', 'a@x.org>', 'zoë@x.org', 'nobody@invalid'])
    expect(mailAddress(text), text).toBeUndefined();
});

test('a claimed name cannot fake a mark or a second person', () => {
  expect(credited({ name: 'bo (signed by x), cy\n', signedBy: null })).toBe('"bo (signed by x), cy\\n" (claimed)');
});
