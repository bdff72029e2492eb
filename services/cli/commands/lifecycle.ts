// The commands that move a change from state to state.
import type { GeneralOption } from '../../command/options.js';
import * as o from '../../command/options.js';
import { option } from '../../command/syntax.js';
import type { Command, Group, Row } from '../../command/table.js';
import { command } from '../../command/table.js';

const change = () => import('../run/change.js');
const submit = () => import('../run/submit.js');
const verdict = () => import('../run/verdict.js');
const integrate = () => import('../run/integrate.js');
const build = () => import('../run/build.js');

const inState = (...states: string[]): string[] => ['changes', ...states];
const user = option('User=NAME', 'The developer');
const digest = option('DIGEST=HASH', 'The content that the verdict is about, if not what you were last shown');
const reasons = [o.reason, o.file, ...o.edit];

/** Defines a command that moves one change to another state. A bare number selects the change. */
const step = <Own extends string = never>(
  selector: string,
  alias: string,
  summary: string,
  states: string[],
  rest: Pick<Row<Own>, 'load'> & Partial<Row<Own>>,
): Command =>
  command<Own | GeneralOption>({
    selector,
    alias,
    summary,
    args: '[CHANGE]',
    list: inState(...states),
    ...rest,
    options: [...o.target, ...(rest.options ?? [o.reason])],
  });

const making: Command[] = [
  command({
    selector: 'New_Change',
    alias: 'aenc',
    summary: 'Make a change, from a file of attributes',
    args: '[NUMBER]',
    list: ['changes'],
    options: [
      ...o.target,
      o.file,
      ...o.edit,
      option('Output=FILE', "Write the change's number to this file"),
      o.reason,
    ],
    example: 'aegis new-change -p tally --file change.attr',
    load: async () => (await change()).newChange,
  }),
  step('New_Change_Undo', 'aencu', 'Remove a change that awaits development', ['awaiting_development'], {
    options: [],
    load: async () => (await change()).newChangeUndo,
  }),
  command({
    selector: 'Change_Attributes',
    alias: 'aeca',
    summary: "Show or set a change's description, cause, exemptions and attributes",
    args: '[NAME=VALUE...]',
    options: [
      ...o.target,
      o.file,
      ...o.edit,
      o.at,
      option('List', 'Show the attributes'),
      option('Description_Only', 'Show or set only the description, as plain text'),
      option('Fix_ARchitecture', "Set its architectures from the project's configuration"),
      option('Universal_Unique_IDentifier=UUID', 'Set its UUID'),
    ],
    example: 'aegis change-attributes -c 12 ticket=OPS-41',
    load: async () => (await change()).changeAttributes,
  }),
  step('Develop_Begin', 'aedb', 'Take a change, and make its development directory', ['awaiting_development'], {
    options: [o.directory, user, o.reason],
    load: async () => (await change()).developBegin,
  }),
  step('Develop_Begin_Undo', 'aedbu', 'Give up the work on a change', ['being_developed'], {
    options: [
      ...o.keep,
      option('New_Change_Undo', 'Remove the change too'),
      o.reason,
      option('User=NAME', 'Has no effect, as in Aegis 4.25'),
    ],
    load: async () => (await change()).developBeginUndo,
  }),
  command({
    selector: 'Change_Owner',
    alias: 'aechown',
    summary: 'Hand a change to another developer',
    args: '[NUMBER] USER',
    list: inState('being_developed'),
    options: [...o.target, user, o.directory, ...o.keep, o.reason],
    load: async () => (await change()).changeOwner,
  }),
  command({
    words: 'take-over',
    summary: 'Make this site the home of a change whose own site is lost',
    args: '[CHANGE]',
    options: [...o.target, user, o.directory, o.reason],
    load: async () => (await change()).takeOver,
  }),
];

const developing: Command[] = [
  command({
    selector: 'Build',
    alias: 'aeb',
    summary: 'Build a change, and record the result',
    args: '[TARGET...] [NAME=VALUE...]',
    list: inState('being_developed', 'being_integrated'),
    options: [
      ...o.target,
      ...o.relative,
      ...o.logging,
      ...o.links,
      option('MINImum', "Mirror none of the baseline's derived files"),
    ],
    load: async () => (await build()).buildChange,
  }),
  command({
    selector: 'Test',
    alias: 'aet',
    summary: 'Run tests, and record the results',
    args: '[TEST...] [NAME=VALUE...]',
    list: inState('being_developed', 'being_integrated'),
    options: [
      ...o.target,
      ...o.relative,
      ...o.logging,
      option('BaseLine', "Run the change's tests on the old code, where they must fail"),
      option('REGression', "Run the baseline's tests"),
      option('INDependent', "Run the baseline's tests in the baseline, for no change"),
      option('AUTOmatic', 'Only automatic tests'),
      option('MANual', 'Only manual tests'),
      option('FOrce', 'Also run those that have passed already'),
      option('PErsevere', 'Go on after a failure'),
      option('No_PErsevere', 'Stop at the first failure'),
      option('PROGress', 'Name each test as it starts'),
      option('No_PROGress', 'Do not'),
      option('SUGgest=[COUNT]', "Run the regression tests most tied to the change's files: so many, or a percentage"),
      option('SUGgest_Limit=MINUTES', 'Run suggested tests for so long'),
      option('SUGgest_Noise=PERCENT', 'How much chance goes into the suggestions'),
    ],
    example: 'aegis test --baseline',
    load: async () => (await build()).testChange,
  }),
  step('Develop_End', 'aede', 'Submit a change, or a finished branch, for review', ['being_developed'], {
    options: [o.reason, ...o.signedOff],
    load: async () => (await submit()).developEnd,
  }),
  step(
    'Develop_End_Undo',
    'aedeu',
    'Take a submitted change back into development',
    ['awaiting_review', 'being_reviewed', 'awaiting_integration'],
    { load: async () => (await submit()).developEndUndo },
  ),
  command({
    program: 'aefinish',
    summary: 'Run whichever steps a change still needs',
    args: '[CHANGE]',
    options: [
      ...o.target,
      ...o.signedOff,
      ...o.logging,
      option('NO_NEW_TEST=REASON', 'Waive the new test; the review then approves that too'),
      option('STOP_AT_REVIEW', 'Go no further than review, even if you may take every role'),
    ],
    example: 'aefinish --no-new-test "Only renames things"',
    load: async () => (await import('../run/finish.js')).finish,
  }),
];

const reviewing: Command[] = [
  step('Review_Begin', 'aerb', 'Claim a change for review', ['awaiting_review'], {
    load: async () => (await submit()).reviewBegin,
  }),
  step('Review_Begin_Undo', 'aerbu', 'Give up a review', ['being_reviewed'], {
    load: async () => (await submit()).reviewBeginUndo,
  }),
  step('Review_PASS', 'aerpass', 'Pass the review of a change', ['being_reviewed'], {
    options: [...reasons, ...o.signedOff, digest],
    example: 'aegis review-pass -c 10 --reason "Checked the rounding"',
    load: async () => (await verdict()).reviewPass,
  }),
  step('Review_Pass_Undo', 'aerpu', 'Take back a pass', ['awaiting_integration'], {
    load: async () => (await submit()).reviewPassUndo,
  }),
  step('Review_FAIL', 'aerfail', 'Send a change back to its developer, with a reason', ['being_reviewed'], {
    options: [...reasons, digest],
    load: async () => (await verdict()).reviewFail,
  }),
  step('Integrate_Begin', 'aeib', 'Begin to integrate a change', ['awaiting_integration'], {
    options: [
      o.reason,
      option('MINImum', 'Start from the sources alone'),
      option('MAXimum', 'Start from the built baseline'),
      option('EMERGENCY=REASON', 'Go past gates, and leave a review owed'),
      option('PAST=GATES...', 'Which gates: review (the default), build, tests or checks, with commas'),
    ],
    load: async () => (await integrate()).integrateBegin,
  }),
  step('Integrate_Begin_Undo', 'aeibu', 'Give up an integration', ['being_integrated'], {
    options: [o.reason, ...o.keep],
    load: async () => (await integrate()).integrateBeginUndo,
  }),
  step('Integrate_Pass', 'aeipass', 'Make an integration the baseline', ['being_integrated'], {
    options: [o.reason, ...o.logging],
    load: async () => (await integrate()).integratePass,
  }),
  step('Integrate_Fail', 'aeifail', 'Send a change back from integration, with a reason', ['being_integrated'], {
    options: [...reasons, ...o.keep],
    load: async () => (await integrate()).integrateFail,
  }),
];

export const lifecycleGroup: Group = {
  title: 'The life of a change',
  commands: [...making, ...developing, ...reviewing],
};
