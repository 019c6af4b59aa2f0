import { keyturn, onClick } from './ui.js';

// With no session left, the same address leads back to the app.
onClick('#confirm', () => keyturn.signOut().then(() => location.reload()));
