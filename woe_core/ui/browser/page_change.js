// A click on a link to another page. Until Streamlit has begun that page, anything that asks it to run the script
// names the old page, and so calls the change off. The outbox therefore waits, and a change that was lost is repeated.

const LINK = "[data-testid=stPageLink-NavLink]";
const FLUSH_MS = 20;
const POLL_MS = 50;
const REPEAT_MS = 1500;

let change = null;

/** Whether Streamlit has finished drawing the page. */
export function isPageDrawn() {
  return Boolean(document.querySelector("[data-test-script-state=notRunning]"));
}

/** Whether a link was clicked, and its page has not begun to arrive. */
export function isLeavingPage() {
  return change?.from === location.pathname;
}

function follow(followed) {
  if (change !== followed) return;
  const isLost = isLeavingPage() && isPageDrawn() && Date.now() - change.clickedAt > REPEAT_MS;
  // A page may send the analyst straight back, so a click is repeated only once.
  if (isLost && !change.wasRepeated) {
    Object.assign(change, { clickedAt: Date.now(), wasRepeated: true });
    change.link.click();
  } else if (isLost || !change.link.isConnected || (!isLeavingPage() && isPageDrawn())) change = null;
  setTimeout(follow, POLL_MS, followed);
}

function startChange(event) {
  const link = event.target.closest?.(LINK);
  if (!link || !event.isTrusted || event.defaultPrevented) return;
  const isOtherPage = link.pathname.replace(/\/$/, "") !== location.pathname.replace(/\/$/, "");
  change = isOtherPage ? { link, from: location.pathname, clickedAt: Date.now() } : null;
  if (!change) return;
  // This click may have ended some typing. Streamlit sends that on a timer, and it has to go first.
  event.preventDefault();
  event.stopPropagation();
  setTimeout(() => link.click(), FLUSH_MS);
  setTimeout(follow, POLL_MS, change);
}

/** Start to watch the links between pages. */
export function watchPageLinks() {
  addEventListener("click", startChange, true);
  addEventListener("popstate", () => {
    change = null;
  });
}
