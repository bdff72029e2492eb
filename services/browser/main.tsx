// The entry point of the pages. It logs in if the URL is a login link, and explains how to log in if there is no key.
import { render } from 'preact';
import { App } from './app.js';
import { Trouble } from './parts.js';
import { openSession, SiteError } from './session.js';
import './styles/base.css';
import './styles/frame.css';
import './styles/pages.css';
import './styles/code.css';

const LoginHelp = ({ error }: { error?: unknown }) => (
  <main class="way-in">
    <img src="/assets/icon.svg" alt="" width="56" height="56" />
    <h1>Log in to Aegis</h1>
    <Trouble error={error} />
    <p>There is no password. In a terminal, run</p>
    <pre>aegis web</pre>
    <p class="quiet">It opens a link that works once, and gives this browser a signing key of its own.</p>
  </main>
);

try {
  const session = await openSession();
  const known = session && (await Promise.all([session.call('me', {}), session.call('about', {})]));
  render(
    session && known ? <App session={session} me={known[0]} site={known[1].name} /> : <LoginHelp />,
    document.body,
  );
} catch (error) {
  const refused = error instanceof SiteError && error.status === 401;
  render(<LoginHelp error={refused ? new Error(error.message.replace('invitation', 'link')) : error} />, document.body);
}
