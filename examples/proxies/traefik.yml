# Dynamic configuration for Traefik 3. UNTESTED: unlike the other two, the test suite does not run it.
# The site is on port 8000, Keyturn on 8080 under /auth, and the app on 3000:
#   KEYTURN_URL=http://localhost:8000/auth KEYTURN_TRUSTED_PROXIES=127.0.0.1 keyturn
# Traefik cannot remove one cookie, so here the app receives the session cookie.
http:
  routers:
    keyturn:
      rule: Host(`localhost`) && PathPrefix(`/auth/`)
      service: keyturn
    app:
      rule: Host(`localhost`)
      middlewares: [drop-identity, keyturn]
      service: app

  middlewares:
    drop-identity:
      headers:
        # An empty value removes the header. Many frameworks read `_` as `-`.
        customRequestHeaders:
          Remote-User: ""
          Remote-Email: ""
          Remote-Name: ""
          Remote-Groups: ""
          Remote_User: ""
          Remote_Email: ""
          Remote_Name: ""
          Remote_Groups: ""
    keyturn:
      forwardAuth:
        # Add &group=NAME to admit only that group.
        address: http://127.0.0.1:8080/auth/auth/check?redirect=1
        authResponseHeaders: [Remote-User, Remote-Email, Remote-Name, Remote-Groups]

  services:
    keyturn:
      loadBalancer:
        servers: [{ url: "http://127.0.0.1:8080" }]
    app:
      loadBalancer:
        servers: [{ url: "http://127.0.0.1:3000" }]
