<?xml version='1.0' encoding='UTF-8'?>
<additional xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/additional_file.xsd">
  <laneAreaDetector id="onelane_left_inside" lanes=":left_signal_1_0 left_lane_0 :right_signal_1_0" pos="0" endPos="6.916667" friendlyPos="true" period="1000000" file="NUL"/>
  <laneAreaDetector id="onelane_right_inside" lanes=":right_signal_0_0 right_lane_0 :left_signal_0_0" pos="0" endPos="6.916667" friendlyPos="true" period="1000000" file="NUL"/>
  <tlLogic id="onelane" programID="onelane" type="actuated" offset="0">
    <param key="coordinated" value="true"/>
    <param key="cycleTime" value="80"/>
    <phase duration="0.5" state="rr" name="left all-red" earlyTarget="(c: &gt; 79.75) or (c: &lt; 43.75)" minDur="0.5" maxDur="1000000" next="1 4"/>
    <phase duration="0.5" state="Gr" name="left green" earlyTarget="a:onelane_right_inside = 0" minDur="0.5" maxDur="1000000" next="2 6"/>
    <phase duration="0.5" state="rr" name="right all-red" earlyTarget="(c: &gt; 43.75)" minDur="0.5" maxDur="1000000" next="3 8"/>
    <phase duration="0.5" state="rG" name="right green" earlyTarget="a:onelane_left_inside = 0" minDur="0.5" maxDur="1000000" next="0 10"/>
    <phase duration="0.5" state="rr" minDur="0.5" maxDur="1000000" next="1 5" earlyTarget="1"/>
    <phase duration="0.5" state="rr" minDur="0.5" maxDur="1000000" next="1 4" earlyTarget="1"/>
    <phase duration="0.5" state="Gr" minDur="0.5" maxDur="1000000" next="2 7" earlyTarget="1"/>
    <phase duration="0.5" state="Gr" minDur="0.5" maxDur="1000000" next="2 6" earlyTarget="1"/>
    <phase duration="0.5" state="rr" minDur="0.5" maxDur="1000000" next="3 9" earlyTarget="1"/>
    <phase duration="0.5" state="rr" minDur="0.5" maxDur="1000000" next="3 8" earlyTarget="1"/>
    <phase duration="0.5" state="rG" minDur="0.5" maxDur="1000000" next="0 11" earlyTarget="1"/>
    <phase duration="0.5" state="rG" minDur="0.5" maxDur="1000000" next="0 10" earlyTarget="1"/>
  </tlLogic>
</additional>
