// The entry point of the pages.
import { render } from 'preact';
import { Entrance } from './entrance.js';
import { watchPlace } from './place.js';
import './styles/base.css';
import './styles/frame.css';
import './styles/pages.css';
import './styles/code.css';
import './styles/change.css';

watchPlace();
render(<Entrance />, document.body);
