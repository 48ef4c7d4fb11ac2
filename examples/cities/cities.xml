<?xml version="1.0" encoding="UTF-8"?>
<Silk>
  <Prefixes>
    <Prefix id="atlas" namespace="http://example.org/atlas/"/>
    <Prefix id="gaz" namespace="http://example.org/gazetteer/"/>
    <Prefix id="geo" namespace="http://www.w3.org/2003/01/geo/wgs84_pos#"/>
    <Prefix id="owl" namespace="http://www.w3.org/2002/07/owl#"/>
    <Prefix id="rdfs" namespace="http://www.w3.org/2000/01/rdf-schema#"/>
  </Prefixes>

  <DataSources>
    <Dataset id="atlas" type="file">
      <Param name="file" value="atlas.ttl"/>
      <Param name="format" value="Turtle"/>
    </Dataset>
    <Dataset id="gazetteer" type="file">
      <Param name="file" value="gazetteer.ttl"/>
      <Param name="format" value="Turtle"/>
    </Dataset>
  </DataSources>

  <Interlinks>
    <Interlink id="cities">
      <SourceDataset dataSource="atlas" var="a">
        <RestrictTo>?a a atlas:City</RestrictTo>
      </SourceDataset>
      <TargetDataset dataSource="gazetteer" var="b">
        <RestrictTo>?b a gaz:Town</RestrictTo>
      </TargetDataset>

      <!-- Similar names, within 20 km: Paris, France is not Paris, Texas. -->
      <LinkageRule linkType="owl:sameAs">
        <Aggregate type="min">
          <Compare metric="jaroWinkler" threshold="0.2" required="true">
            <TransformInput function="lowerCase">
              <TransformInput function="removeParentheses">
                <Input path="?a/rdfs:label"/>
              </TransformInput>
            </TransformInput>
            <TransformInput function="lowerCase">
              <Input path="?b/gaz:name"/>
            </TransformInput>
          </Compare>
          <Compare metric="wgs84" threshold="20" required="true">
            <TransformInput function="concat">
              <Input path="?a/geo:lat"/>
              <Input path="?a/geo:long"/>
              <Param name="glue" value=" "/>
            </TransformInput>
            <Input path="?b/gaz:position"/>
            <Param name="unit" value="km"/>
          </Compare>
        </Aggregate>
        <Filter limit="1"/>
      </LinkageRule>
    </Interlink>
  </Interlinks>
</Silk>
