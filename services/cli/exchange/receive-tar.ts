// aetar -Receive: turns a tar archive into a change.

import type { Invocation } from '../../command/invocation.js';
import { namingInput, openInput } from '../../platform/open-input.js';
import { describeInput, type Reading, readInput } from '../../receive/inputs.js';
import { prefixOptionsOf } from './prefixes.js';
import { withSpools } from './receive-package.js';
import { projectFor, receiveRuns, reportFailures, rootFor } from './receiving.js';

type ReceiveOption =
  'Trojan' | 'No_Trojan' | 'Remove_Path_Prefix' | 'Add_Path_Prefix' | 'EXCLude' | 'Exclude_Auto_Tools' | 'Exclude_CVS';

export function receiveTar(call: Invocation<ReceiveOption>): Promise<void> {
  const name = call.value('File');
  const choices = {
    ...prefixOptionsOf(call),
    isEntire: call.flag('Entire_Source'),
    excludes: call.values('EXCLude'),
    excludesAutotools: call.flag('Exclude_Auto_Tools'),
    excludesCvs: call.flag('Exclude_CVS'),
  };
  const reading: Reading = { format: 'archive', name: describeInput(name), choices };
  return withSpools(async ([spool, copies]) => {
    const project = await projectFor(call, undefined);
    const root = await rootFor(call, project);
    const { bytes, copy } = copies.copying((await openInput(name)).bytes);
    const found = await namingInput(name, readInput(bytes, reading, { spool, project, root }));
    const run = found.map((incoming, index) => ({ incoming, reading, index, copy }));
    reportFailures(call, (await receiveRuns(call, project, [run], { goal: 'unpacked' })).failures);
  });
}
