<?xml version="1.0" encoding="UTF-8"?>
<!-- Finds each bidder in the register. -->
<Silk>
  <Prefixes><Prefix id="ex" namespace="http://example.org/vocab/"/></Prefixes>
  <DataSources>
    <Dataset id="data" type="sparqlEndpoint"><Param name="endpointURI" value="http://localhost:3030/ds/sparql"/></Dataset>
  </DataSources>
  <Interlinks>
    <Interlink id="organisations">
      <SourceDataset dataSource="data" var="a">
        <RestrictTo>?a a ex:Bidder FILTER NOT EXISTS { ?a a ex:Registered }</RestrictTo>
      </SourceDataset>
      <TargetDataset dataSource="data" var="b"><RestrictTo>?b a ex:Registered</RestrictTo></TargetDataset>
      <LinkageRule>
        <Aggregate type="min">
          <!-- The name, without "s.r.o.", "Czech" and the like. -->
          <Compare metric="jaroWinkler" threshold="0.08" required="true">
            <TransformInput function="removeFrequentWords">
              <TransformInput function="regexReplace">
                <TransformInput function="lowerCase"><Input path="?a/ex:name"/></TransformInput>
                <Param name="regex" value="[^\p{L}\p{N} ]"/>
              </TransformInput>
              <Param name="count" value="8"/>
            </TransformInput>
            <TransformInput function="removeFrequentWords">
              <TransformInput function="regexReplace">
                <TransformInput function="lowerCase"><Input path="?b/ex:name"/></TransformInput>
                <Param name="regex" value="[^\p{L}\p{N} ]"/>
              </TransformInput>
              <Param name="count" value="8"/>
            </TransformInput>
          </Compare>
          <!-- Something that tells namesakes apart. -->
          <Aggregate type="max" required="true">
            <Compare metric="levenshteinDistance" threshold="1">
              <Input path="?a/ex:number"/>
              <Input path="?b/ex:number"/>
            </Compare>
            <Compare metric="equality">
              <Input path="?a/ex:address/ex:postalCode"/>
              <Input path="?b/ex:seat/ex:postalCode"/>
            </Compare>
            <Compare metric="equality">
              <TransformInput function="normalizeUrl"><Input path="?a/ex:url"/></TransformInput>
              <TransformInput function="normalizeUrl"><Input path="?b/ex:url"/></TransformInput>
            </Compare>
          </Aggregate>
          <!-- Not far away, where the address was geocoded. -->
          <Compare metric="wgs84" threshold="25">
            <Input path="?a/ex:address/ex:at/ex:point"/>
            <Input path="?b/ex:seat/ex:point"/>
          </Compare>
        </Aggregate>
        <Filter limit="1"/>
      </LinkageRule>
    </Interlink>
  </Interlinks>
</Silk>
