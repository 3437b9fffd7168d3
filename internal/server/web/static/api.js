// The controller's API, as JSON over HTTP.

/** The gRPC code of a missing or wrong credential. */
export const UNAUTHENTICATED = 16;

/** An error that the controller answered with. Any other means that it did not answer. */
export class Refusal extends Error {
  /** @param {{code?: number, message: string}} status */
  constructor({ code, message }) {
    super(message);
    this.code = code;
  }
}

/** @param {string} token kept until the tab is closed */
export function signIn(token) {
  sessionStorage.setItem("token", token.replace(/[^!-~]/g, "")); // a header takes nothing else
}

/**
 * Calls a method of RotationService.
 * @param {string} method
 * @param {object} request
 * @param {number} [seconds] how long to wait; a Move must not be given a limit
 * @returns {Promise<object>}
 */
export async function call(method, request, seconds) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`irs.v1.RotationService/${method}`, {
    method: "POST",
    headers: { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) },
    body: JSON.stringify(request),
    signal: seconds && AbortSignal.timeout(seconds * 1000),
  });
  if (response.ok) return response.json();
  const json = response.headers.get("Content-Type")?.includes("json");
  throw new Refusal(json ? await response.json() : { message: await response.text() });
}
