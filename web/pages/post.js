// Hands an app its answer as a form. Without scripts, the page has a button for it.
document.forms[0].submit();
