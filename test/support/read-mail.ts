// Reads a mail with Python's `email` package, as a reader that shares no code with ours.
import { execFileSync } from 'node:child_process';

const SCRIPT = `
import email, email.policy, json, sys
mail = email.message_from_bytes(sys.stdin.buffer.read(), policy=email.policy.default)
people = lambda name: [[each.display_name, each.addr_spec] for each in mail[name].addresses] if mail[name] else []
defects = mail.defects + [defect for value in mail.values() for defect in value.defects]
print(json.dumps({
  'names': mail.keys(), 'headers': {name: str(value) for name, value in mail.items()},
  'from': people('From'), 'to': people('To'), 'body': mail.get_content(), 'defects': list(map(repr, defects))}))
`;

export const readMail = (input: string | Buffer) => JSON.parse(execFileSync('python3', ['-c', SCRIPT], { input }));
