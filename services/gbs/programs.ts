// The gbs commands, and their help.
import type { Work } from './context.js';

interface Program {
  readonly summary: string;
  readonly operands: string;
  readonly works: readonly Work[];
}

const STEPS = '[STEP… | FROM - TO | CUR | ALL]';
const PARTS = '[COMPONENT… | FILE…]';

export const PROGRAMS = {
  gbssysbuild: { summary: 'Build and export the system, redoing everything.', operands: STEPS, works: ['build'] },
  gbssysmake: { summary: 'Build and export what changed in the system.', operands: STEPS, works: ['make'] },
  gbssysaudit: { summary: 'Audit the system.', operands: STEPS, works: ['audit'] },
  gbssystool: { summary: 'Run tools over the system.', operands: STEPS, works: ['tool'] },
  gbssysall: {
    summary: 'Build the system, audit it and run its tools.',
    operands: STEPS,
    works: ['build', 'audit', 'tool'],
  },
  gbsbuild: { summary: 'Build the current component or subsystem afresh.', operands: PARTS, works: ['build'] },
  gbsmake: { summary: 'Build what changed in the current component or subsystem.', operands: PARTS, works: ['make'] },
  gbsaudit: { summary: 'Audit the current component or subsystem.', operands: PARTS, works: ['audit'] },
  gbsexport: { summary: 'Export the current component or subsystem.', operands: '[COMPONENT…]', works: ['export'] },
  gbsmaint: { summary: "Run an audit's MAINT command.", operands: '[ARGUMENT…]', works: ['maint'] },
} satisfies Record<string, Program>;

export type ProgramName = keyof typeof PROGRAMS;

export function helpOf(name: ProgramName): string {
  return `${PROGRAMS[name].summary}

Usage: ${name} ${PROGRAMS[name].operands} [NAME=VALUE…] [OPTION…]

  BUILD=a,b AUDIT=a,b TOOL=a,b   which to run (default: all)
  MODE=FINAL|ASSERT|DEBUG  OPT=YES|SPEED|SIZE|NO  DEBUGGER=NO|YES  MAP=NO|YES
  FLAGS_C=… FLAGS_MAKE=…         more flags for a source type, or for subsys.gbs.sh
  ACTION=NAME                    a tool's action
  APP_name=… GBS_name=…          an option from sys/sys.gbs; any GBS variable

  --fg               run in the foreground (the default)
  --bg               run in the background
  --at TIME          run in the background at 22:30, "2030-01-31 22:30" or +10m
  --jobs N           commands at once (default: one for each processor)
  --i                go on after errors
  --c=COMMENT        a comment for the summary
  --notify COMMAND   run after each job, with its .log.sum as $1 and its state as $2
  --json             print only the result, as JSON

Exit status: 0 if every step passed. The manual is docs/gbs.md.
`;
}
