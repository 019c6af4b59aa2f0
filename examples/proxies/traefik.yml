# Dynamic configuration for Traefik 3.
# The site is on port 8000, Keyturn on 8080 under /auth, and the app on 3000:
#   KEYTURN_URL=http://localhost:8000/auth KEYTURN_TRUSTED_PROXIES=127.0.0.1 keyturn
http:
  routers:
    keyturn:
      rule: Host(`localhost`) && PathPrefix(`/auth/`)
      service: keyturn
    app:
      rule: Host(`localhost`)
      middlewares: [prepare, keyturn]
      service: app

  middlewares:
    prepare:
      headers:
        # An empty value removes the header. Many frameworks read `_` as `-`.
        customRequestHeaders:
          Remote-User: ""
          Remote-Email: ""
          Remote-Username: ""
          Remote-Name: ""
          Remote-Groups: ""
          Remote_User: ""
          Remote_Email: ""
          Remote_Username: ""
          Remote_Name: ""
          Remote_Groups: ""
          Sec-Keyturn-Strip: "1"
    keyturn:
      forwardAuth:
        # Add &group=NAME to admit only that group.
        address: http://127.0.0.1:8080/auth/auth/check?redirect=1
        # The last two come back without Keyturn's own, with which the app could act as the user.
        authResponseHeaders: [Remote-User, Remote-Email, Remote-Username, Remote-Name, Remote-Groups, Cookie, Authorization]

  services:
    keyturn:
      loadBalancer:
        servers: [{ url: "http://127.0.0.1:8080" }]
    app:
      loadBalancer:
        servers: [{ url: "http://127.0.0.1:3000" }]
