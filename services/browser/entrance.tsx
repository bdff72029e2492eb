// Logs in if the URL is a login link, and shows the pages, or how to log in, as this browser's key comes and goes.
import { useEffect, useState } from 'preact/hooks';
import { Problem } from '../../events/problem.js';
import { App, type Visit } from './app.js';
import { useLoad } from './hooks.js';
import { keptKey } from './key.js';
import { Hint, Trouble } from './parts.js';
import { isUnauthenticated, lockedOut, logIn, logins, reachable, Session, Unreachable } from './session.js';
import { useSignal } from './signal.js';

/** The secret leaves the address at once, so that it is not kept in the browser's history. */
function takeSecret(): string {
  if (location.pathname !== '/login') return '';
  const secret = location.hash.slice(1);
  history.replaceState(null, '', '/');
  return secret;
}

let secret = takeSecret();

/** Returns why the link did not work. A link that got no answer is tried again. */
async function redeemLink(): Promise<string | undefined> {
  try {
    if (secret) await logIn(secret);
    secret = '';
    return undefined;
  } catch (error) {
    if (!isUnauthenticated(error)) throw error;
    secret = '';
    return error.message.replace('invitation', 'link');
  }
}

/** The site's advice about invitations is for the command line. */
const forBrowser = ({ message, hints }: Problem): Problem =>
  new Problem(message.replace('your key', "this browser's key"), ...hints.filter((hint) => !/INVITATION/.test(hint)));

async function enter(): Promise<Visit | { refusal: Problem | undefined }> {
  const linkFault = await redeemLink();
  const refusal = linkFault === undefined ? undefined : new Problem(linkFault);
  const key = await keptKey();
  if (key === undefined) return { refusal };
  const session = new Session(key);
  try {
    const [me, { name }] = await Promise.all([session.call('me', {}), session.call('about', {})]);
    lockedOut.set(undefined);
    return { session, me, site: name, linkFault };
  } catch (error) {
    if (isUnauthenticated(error)) return { refusal: refusal ?? forBrowser(error) };
    throw error;
  }
}

const LoginHelp = ({ error }: { error: unknown }) => (
  <main class="way-in">
    <img src="/assets/icon.svg" alt="" width="56" height="56" />
    <h1>Log in to Aegis</h1>
    <Trouble error={error} />
    <p>There is no password. In a terminal, run</p>
    <pre>aegis web</pre>
    <p class="quiet">It opens a link that works once, and gives this browser a signing key of its own.</p>
  </main>
);

const Outage = () => (
  <div class="notice warn outage" role="status">
    <strong>The site cannot be reached.</strong> This page goes on when it returns.{' '}
    <Hint text="If it has stopped, start it: aegis web" />
  </div>
);

export function Entrance() {
  const [keyChanges, setKeyChanges] = useState(0);
  const { value, error } = useLoad(enter, [], keyChanges);
  const isInside = value !== undefined && 'session' in value;
  useEffect(() => {
    const lookAgain = () => setKeyChanges((count) => count + 1);
    logins.addEventListener('message', lookAgain);
    const unfollow = lockedOut.follow((why) => why && isInside && lookAgain());
    return () => {
      logins.removeEventListener('message', lookAgain);
      unfollow();
    };
  }, [isInside]);
  const trouble = error instanceof Unreachable ? undefined : error;
  return (
    <>
      {isInside ? (
        <App key={value.session.key.publicKey} {...value} />
      ) : (
        (value ?? trouble) !== undefined && <LoginHelp error={trouble ?? value?.refusal} />
      )}
      {!useSignal(reachable) && <Outage />}
    </>
  );
}
