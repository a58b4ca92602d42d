// SPDX-License-Identifier: Apache-2.0
// Both passwords are "microscope".
const password = '$2b$04$VaHSkD6Wn8Rd5fplLrQnZOqMn78vDI/66yQNaJhninIVGyNsdHd0C';

/** Settings with one user who may do anything, and one who may only look. */
export const WITH_LOGINS = {
  adminAuth: {
    type: 'credentials',
    users: [
      { username: 'owner', password, permissions: '*' },
      { username: 'viewer', password, permissions: 'read' },
    ],
  },
};

/** Logs in, and gives the bearer token. */
export async function logIn(url: string, username: 'owner' | 'viewer'): Promise<string> {
  const scope = username === 'owner' ? '*' : 'read';
  const login = { client_id: 'node-red-editor', grant_type: 'password', password: 'microscope' };
  const body = new URLSearchParams({ ...login, scope, username });
  const answer: any = await (await fetch(`${url}/auth/token`, { method: 'POST', body })).json();
  return answer.access_token;
}
