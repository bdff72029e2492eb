// Git waits for this program in every fetch, so git's own call of it skips the command table.
const [remote = '-', address] = process.argv.slice(2);

if (address !== undefined && !remote.startsWith('-'))
  void import('../cli/git-remote/main.js').then(({ serveGit }) => serveGit(remote, address));
else void import('./table/index.js').then(({ runProgram }) => runProgram('git-remote-aegis'));
