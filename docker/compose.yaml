# Both servers take updates from anyone, so they are published on loopback only.
name: sparqlsilk

services:
  fuseki:
    build: fuseki
    ports: ["127.0.0.1:3030:3030"]
    volumes: ["fuseki:/database"]

  virtuoso:
    image: openlink/virtuoso-opensource-7:7.2
    environment:
      DBA_PASSWORD: ${DBA_PASSWORD:-dba}
    ports: ["127.0.0.1:8890:8890"]
    volumes:
      - virtuoso:/database
      - ./allow-updates.sql:/opt/virtuoso-opensource/initdb.d/allow-updates.sql:ro

  sparqlsilk:
    profiles: [tool]
    build:
      context: ..
      dockerfile: docker/Dockerfile
    volumes: ["..:/data"]

volumes:
  fuseki:
  virtuoso:
