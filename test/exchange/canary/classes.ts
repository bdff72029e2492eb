// The commands, routes and options that the canary test need not drive, by the reason. docs/local-only.md has the rule.
// If yours writes a project's files, names or descriptions for someone outside it, add it to the exits instead.

const names = (text: string) => text.trim().split(/,\s+/);
const under = (prefix: string, list: string[]) => list.map((name) => prefix + name);

export const CLASSED_COMMANDS = {
  'gives a keeper or an auditor the whole log': names(`
    aegis site backup, aegis audit bundle, aegis audit report, aegis audit proof, aegis site invite`),
  'sends only through a route that is checked': names(`
    aegis feed, aegis git url, aegis webhook add, aegis peer add, aegis peer sync, aegis peer resume`),
  'changes the site, or shows a member what they may read': names(`
    aegis init, aegis checkout, aegis start, aegis status, aegis diff, aegis add, aegis save, aegis revert,
    aegis resolve, aegis update, aegis switch, aegis abandon, aegis restore, aegis undo, aegis log, aegis comment,
    aegis request-review, aegis apply-suggestion, aegis restack, aegis take-over,
    aegis show, aegis check, aegis new-change, aegis new-change-undo, aegis change-attributes, aegis develop-begin,
    aegis develop-begin-undo, aegis change-owner, aegis build, aegis test, aegis develop-end, aegis develop-end-undo,
    aefinish, aegis review-begin, aegis review-begin-undo, aegis review-pass, aegis review-pass-undo,
    aegis review-fail, aegis integrate-begin, aegis integrate-begin-undo, aegis integrate-pass, aegis integrate-fail,
    aegis new-file, aegis new-file-undo, aegis new-test, aegis new-test-undo, aegis copy-file, aegis copy-file-undo,
    aegis remove-file, aegis remove-file-undo, aegis move-file, aegis move-file-undo, aegis make-transparent,
    aegis make-transparent-undo, aegis file-attributes, aegis difference, aegis clean, aegis change-directory,
    aegis new-project, aegis remove-project, aegis new-release, aegis project-attributes, aegis new-branch,
    aegis new-branch-undo, aegis clone, aegis delta-name, aegis new-project-alias, aegis remove-project-alias,
    aegis new-administrator, aegis remove-administrator, aegis new-developer, aegis remove-developer,
    aegis new-reviewer, aegis remove-reviewer, aegis new-integrator, aegis remove-integrator, aegis new-checker,
    aegis remove-checker, aegis list, aesub, aegis help, aegis version, aegis shell-init, aecomplete, aegis doctor,
    aelcf, aelpf, aelsf, aels, aegrep, aefind, aede-policy, aesubunit, aefp, aelock, aeedit, aepromptcmd,
    aedist -receive, aedist -list, aedist -missing, aedist -pending, aedist -replay, aepatch -receive, aepatch -list,
    aetar -receive, aetar -list, aerevml -receive, aerevml -list, aegis site start, aegis site stop,
    aegis site status, aegis site rebuild, aegis web, aegis token, aegis webhook list, aegis webhook remove,
    aegis peer list, aegis peer pause, aegis peer trust, aegis peer accept, aegis peer remove, aegis peer promote,
    aegis peer import, aegis decline, aeintegratq, aegis site invitations, aegis remove-user, aegis login,
    aegis accept, aegis team, aegis team match, aegis team hand-over, aegis team claim, aegis team dismiss,
    aegis logout, aegis inbox, aegis key list, aegis key rotate, aegis key revoke, aegis key confirm,
    aegis site restore, aegis file-history, aeannotate, aediff, aebisect, aesvt -check-in, aesvt -check-out,
    aesvt -list, aesvt -query, aereport, aegis report, aexml, aemeasure, aecomp, ae_diff2htm, aegis git import,
    aegis migrate, aeimport, ae-sccs-put, aemakegen, aegis audit verify, aegis audit checkpoint, aegis audit log,
    aegis audit replay, aegis audit match, aegis audit custody, aegis erase, aebuffy, aecvsserver, aeget, aegis.cgi,
    aerect, aexver, tkaeca, tkaegis, tkaenc, tkaepa, tkaer`),
  'talks only to the route git/upload-pack, which is checked': ['git-remote-aegis'],
};

const SITE = 'POST /v1/site/';
const PROJECT = 'POST /v1/projects/:project/';

export const CLASSED_ROUTES = {
  'gives a keeper or an auditor the whole log': [`${SITE}backup`, `${SITE}invitePeer`, `${PROJECT}audit/bundle`],
  'is checked through `aegis peer export`': under(SITE, ['exportToFile', 'previewExport']),
  'holds nothing of a project': names(`
    GET /, GET /login, GET /sites, GET /assets/:name, GET /livez, GET /openapi.json, POST /v1/metrics-token,
    POST /login/v1, POST /login/v1/browser, POST /peer/v1/join`),
  'only takes from a peer': under('POST /peer/v1/logs/:project/', ['position', 'store', 'take', 'pass', 'answer']),
  'is a call of an account at the site': under(
    SITE,
    names(`
    status, rebuild, enrol, me, setProfile, accounts, projects, resolve, createProject, removeProject, aliases,
    setAlias, removeAlias, describePeer, addPeer, peers, knownSites, settle, setPeer, resolution, promote,
    importFromFile, inviteUser,
    invitations, withdrawInvitation, keys, addKey, revokeKey, revokeKeys, confirmKeys, removeUser, tasks,
    takeEvidence, inviteBrowser, about, feeds, webhooks, removeWebhook, candidates, appointAdministrators,
    reading, lastDiff, noteReading, projectBranches, team, teamSites, claimStewardship`),
  ),
  'is a query of a member': under(
    `${PROJECT}queries/`,
    names(`
    advice, position, accountNames, branch, branches, delta, deltas, changes, changesByUuid, runs, comments, testsCreated, treeAbove,
    allowedSteps, baseDrift, change, integration, files, filesByUuid, differences, fileHistory, mergeBase,
    testCorrelations, histories, ancestors, pathsFreed, holders, deliveries, nearestBaselines, matchChanges, erasures,
    localFiles, withheld, threads, routing, versionDiff, stack, staleStacks, teamSites, gitCommits, gitRefs,
    gitOutline, gitLine, gitChanges`),
  ),
  'is a page of a member': under(
    `${PROJECT}views/`,
    names(`
    review, recorded, search, statistics, text, contents, comparison, lineCounts, entry, annotation, events, log, verify,
    findFiles, releases, lately, recordEvents`),
  ),
  'is a read or write of a member': [
    'GET /v1/projects/:project/events',
    ...under(PROJECT, ['commands', 'blobs', 'blobs/sizes', 'blobs/fetch', 'audit/checkpoint']),
  ],
};

export const CLASSED_OPTIONS = {
  'is given by the test': names(`
    Project, Change, DELta, DELta_Date, DELta_From_Change, AT, Output, DRY_RUN, INCLUDE_HIDDEN, RANGE, BaseLine,
    Entire_Source, Partial_Source, All, ALL, GIT, Change_Directory, REPOsitory, COMPression_ALGorithm, No_COMPress,
    Content_Transfer_Encoding, No_Ascii_Armor`),
  'changes only the form or the place of the output, or sends less': names(`
    COMPATibility, COMPress, Ascii_Armor, Description_Header, No_Description_Header, Mime_Headers, No_Mime_Headers,
    Ignore_UUID, No_Ignore_UUID, PATch, No_PATch, Signed_Off_By, No_Signed_Off_By, INclude_Version, EXclude_Version,
    Path_Prefix_Add, Add_Path_Prefix, No_Include_Build, BRanch, MODule, DIRectory, List, TO`),
  'is only about what comes in': ['TRUST'],
  'sends what a build made, for the files that may leave': ['Include_Build'],
};
