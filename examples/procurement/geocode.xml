<?xml version="1.0" encoding="UTF-8"?>
<!-- Finds each address in the reference list: the same postal code, and at most two typos in the street. -->
<Silk>
  <Prefixes><Prefix id="ex" namespace="http://example.org/vocab/"/></Prefixes>
  <DataSources>
    <Dataset id="data" type="sparqlEndpoint"><Param name="endpointURI" value="http://localhost:3030/ds/sparql"/></Dataset>
  </DataSources>
  <Interlinks>
    <Interlink id="geocode">
      <SourceDataset dataSource="data" var="a"><RestrictTo>?a a ex:Address</RestrictTo></SourceDataset>
      <TargetDataset dataSource="data" var="b"><RestrictTo>?b a ex:AddressPoint</RestrictTo></TargetDataset>
      <LinkageRule linkType="ex:at">
        <Aggregate type="min">
          <Compare metric="equality" required="true">
            <Input path="?a/ex:postalCode"/>
            <Input path="?b/ex:postalCode"/>
          </Compare>
          <Compare metric="levenshteinDistance" threshold="2" required="true">
            <Input path="?a/ex:street"/>
            <Input path="?b/ex:street"/>
          </Compare>
        </Aggregate>
        <Filter limit="1"/>
      </LinkageRule>
    </Interlink>
  </Interlinks>
</Silk>
