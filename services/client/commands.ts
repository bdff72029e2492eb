// Signs commands, and collects the small blobs that are submitted with them.
import { randomBytes } from 'node:crypto';
import type { ProjectCommand } from '../../events/commands/project.js';
import type { AccountId, LogId, Uuid } from '../../events/ids.js';
import { newUuid } from '../../events/ids.js';
import { signCommand, unsignedCommand } from '../../events/log/envelope.js';
import type { TextRef } from '../../events/model/types.js';
import { Problem } from '../../events/problem.js';
import { MAX_TEXT_BYTES, SALT_BYTES, textBlob } from '../../events/text-blob.js';
import type { Submission } from '../../protocols/api/wire.js';
import type { Endpoint } from './connection.js';

/** A command's id is also the id of any change that it makes. */
export type Identified = ProjectCommand & { readonly id?: Uuid };

export class Signer {
  private readonly blobs = new Map<TextRef, string>();
  private readonly endpoint: Pick<Endpoint, 'pair' | 'siteKey'>;
  private readonly log: LogId;
  private readonly actor: AccountId;

  constructor(endpoint: Pick<Endpoint, 'pair' | 'siteKey'>, log: LogId, actor: AccountId) {
    this.endpoint = endpoint;
    this.log = log;
    this.actor = actor;
  }

  /** Returns the hash of a text, and queues its blob for the next submission. */
  text(text: string, salt: Uint8Array = randomBytes(SALT_BYTES)): TextRef {
    const { hash, bytes } = textBlob(text, salt);
    if (bytes.length > MAX_TEXT_BYTES)
      throw new Problem(
        'a description or other text is longer than the limit of 1 MB',
        'Put it in a file of the project.',
      );
    this.blobs.set(hash, bytes.toString('base64'));
    return hash;
  }

  /** `signed` may be false only for imported changes, after BeginImport. */
  submission(commands: readonly Identified[], { signed = true } = {}): Submission {
    const blobs = [...this.blobs.values()];
    this.blobs.clear();
    const { pair, siteKey } = this.endpoint;
    const wire = commands.map(({ id = newUuid(), ...command }) => {
      const envelope = { log: this.log, id, actor: this.actor, command };
      const { bytes, key, signature } = signed ? signCommand(pair, siteKey, envelope) : unsignedCommand(envelope);
      return {
        text: Buffer.from(bytes).toString(),
        key,
        signature: signature && Buffer.from(signature).toString('base64'),
      };
    });
    return { commands: wire, blobs };
  }
}
