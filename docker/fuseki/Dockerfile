FROM maven:3-eclipse-temurin-17 AS download
ARG FUSEKI_VERSION=5.5.0
RUN mvn --batch-mode --quiet dependency:copy -Dmdep.stripVersion=true -DoutputDirectory=/jars \
    -Dartifact=org.apache.jena:jena-fuseki-server:${FUSEKI_VERSION}

FROM eclipse-temurin:17-jre
COPY --from=download /jars/jena-fuseki-server*.jar /opt/fuseki.jar
RUN useradd --system fuseki && install -d -o fuseki /database
USER fuseki
VOLUME /database
EXPOSE 3030
CMD ["java", "-cp", "/opt/fuseki.jar", "org.apache.jena.fuseki.main.cmds.FusekiMainCmd", \
     "--tdb2", "--loc=/database", "--update", "/ds"]
