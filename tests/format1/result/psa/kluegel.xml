<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
<label>Site site, hazard: kluegel</label>
<model-data>
 <define-basic-event name="I1_CAV_above_threshold">
  <label>Split fraction</label>
  <float value="0.451759709252995" />
 </define-basic-event>
 <define-basic-event name="I2_CAV_above_threshold">
  <label>Split fraction</label>
  <float value="0.5112361881519154" />
 </define-basic-event>
 <define-basic-event name="I3_CAV_above_threshold">
  <label>Split fraction</label>
  <float value="0.5928274311142949" />
 </define-basic-event>
 <define-basic-event name="I4_CAV_above_threshold">
  <label>Split fraction</label>
  <float value="0.6877432828627319" />
 </define-basic-event>
 <define-basic-event name="I5_CAV_above_threshold">
  <label>Split fraction</label>
  <float value="0.807321340557279" />
 </define-basic-event>
 <define-basic-event name="I6_CAV_above_threshold">
  <label>Split fraction</label>
  <float value="0.8073213405572791" />
 </define-basic-event>
 <define-basic-event name="I7_CAV_above_threshold">
  <label>Split fraction</label>
  <float value="0.8073213405572791" />
 </define-basic-event>
</model-data>
<define-initiating-event name="I1_earthquake" event-tree="I1_tree">
 <label>PGA from 0.1 g</label>
</define-initiating-event>
<define-event-tree name="I1_tree">
 <label>PGA from 0.1 g</label>
 <define-functional-event name="CAV_above_threshold">
  <label>CAV above the threshold</label>
 </define-functional-event>
 <define-functional-event name="T1_pump">
  <label>pump</label>
 </define-functional-event>
 <define-sequence name="I1_S0_not_damaging">
  <label>CAV below threshold: no core damage</label>
 </define-sequence>
 <define-sequence name="I1_S1_pump_fails">
  <label>pump fails: core damage</label>
 </define-sequence>
 <define-sequence name="I1_S2_success">
  <label>success: no core damage</label>
 </define-sequence>
 <initial-state>
  <collect-formula>
   <basic-event name="I1_frequency" />
  </collect-formula>
  <fork functional-event="CAV_above_threshold">
   <path state="success">
    <collect-formula>
     <not>
      <basic-event name="I1_CAV_above_threshold" />
     </not>
    </collect-formula>
    <sequence name="I1_S0_not_damaging" />
   </path>
   <path state="failure">
    <collect-formula>
     <basic-event name="I1_CAV_above_threshold" />
    </collect-formula>
    <fork functional-event="T1_pump">
     <path state="success">
      <collect-formula>
       <not>
        <basic-event name="I1_E1_pump" />
       </not>
      </collect-formula>
      <sequence name="I1_S2_success" />
     </path>
     <path state="failure">
      <collect-formula>
       <basic-event name="I1_E1_pump" />
      </collect-formula>
      <sequence name="I1_S1_pump_fails" />
     </path>
    </fork>
   </path>
  </fork>
 </initial-state>
</define-event-tree>
<model-data>
 <define-basic-event name="I1_frequency">
  <label>Annual frequency</label>
  <float value="0.002077849962067601" />
 </define-basic-event>
 <define-basic-event name="I1_E1_pump">
  <label>pump</label>
  <histogram>
   <float value="8.259562590839708e-25" />
   <bin>
    <float value="9.310335551426448e-20" />
    <float value="0.0214581665902342" />
   </bin>
   <bin>
    <float value="2.5284745373007663e-15" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="2.4472036255751344e-13" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="1.6628867129124377e-11" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="7.9414189717416e-10" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="2.6690744963890203e-08" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="1.0587831108449272e-05" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="0.001060880737909468" />
    <float value="0.021458166590234203" />
   </bin>
  </histogram>
 </define-basic-event>
</model-data>
<define-initiating-event name="I2_earthquake" event-tree="I2_tree">
 <label>PGA from 0.3 g</label>
</define-initiating-event>
<define-event-tree name="I2_tree">
 <label>PGA from 0.3 g</label>
 <define-functional-event name="CAV_above_threshold">
  <label>CAV above the threshold</label>
 </define-functional-event>
 <define-functional-event name="T1_pump">
  <label>pump</label>
 </define-functional-event>
 <define-sequence name="I2_S0_not_damaging">
  <label>CAV below threshold: no core damage</label>
 </define-sequence>
 <define-sequence name="I2_S1_pump_fails">
  <label>pump fails: core damage</label>
 </define-sequence>
 <define-sequence name="I2_S2_success">
  <label>success: no core damage</label>
 </define-sequence>
 <initial-state>
  <collect-formula>
   <basic-event name="I2_frequency" />
  </collect-formula>
  <fork functional-event="CAV_above_threshold">
   <path state="success">
    <collect-formula>
     <not>
      <basic-event name="I2_CAV_above_threshold" />
     </not>
    </collect-formula>
    <sequence name="I2_S0_not_damaging" />
   </path>
   <path state="failure">
    <collect-formula>
     <basic-event name="I2_CAV_above_threshold" />
    </collect-formula>
    <fork functional-event="T1_pump">
     <path state="success">
      <collect-formula>
       <not>
        <basic-event name="I2_E1_pump" />
       </not>
      </collect-formula>
      <sequence name="I2_S2_success" />
     </path>
     <path state="failure">
      <collect-formula>
       <basic-event name="I2_E1_pump" />
      </collect-formula>
      <sequence name="I2_S1_pump_fails" />
     </path>
    </fork>
   </path>
  </fork>
 </initial-state>
</define-event-tree>
<model-data>
 <define-basic-event name="I2_frequency">
  <label>Annual frequency</label>
  <float value="0.00017053971084280317" />
 </define-basic-event>
 <define-basic-event name="I2_E1_pump">
  <label>pump</label>
  <histogram>
   <float value="1.0859055557163227e-12" />
   <bin>
    <float value="2.7249425410923086e-09" />
    <float value="0.0214581665902342" />
   </bin>
   <bin>
    <float value="1.6820041791041103e-06" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="2.482644565048158e-05" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="0.00026006103482898455" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="0.001942426681945493" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="0.010413665078086665" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="0.11556489637324666" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="0.41232185272165556" />
    <float value="0.021458166590234203" />
   </bin>
  </histogram>
 </define-basic-event>
</model-data>
<define-initiating-event name="I3_earthquake" event-tree="I3_tree">
 <label>PGA from 0.5 g</label>
</define-initiating-event>
<define-event-tree name="I3_tree">
 <label>PGA from 0.5 g</label>
 <define-functional-event name="CAV_above_threshold">
  <label>CAV above the threshold</label>
 </define-functional-event>
 <define-functional-event name="T1_pump">
  <label>pump</label>
 </define-functional-event>
 <define-sequence name="I3_S0_not_damaging">
  <label>CAV below threshold: no core damage</label>
 </define-sequence>
 <define-sequence name="I3_S1_pump_fails">
  <label>pump fails: core damage</label>
 </define-sequence>
 <define-sequence name="I3_S2_success">
  <label>success: no core damage</label>
 </define-sequence>
 <initial-state>
  <collect-formula>
   <basic-event name="I3_frequency" />
  </collect-formula>
  <fork functional-event="CAV_above_threshold">
   <path state="success">
    <collect-formula>
     <not>
      <basic-event name="I3_CAV_above_threshold" />
     </not>
    </collect-formula>
    <sequence name="I3_S0_not_damaging" />
   </path>
   <path state="failure">
    <collect-formula>
     <basic-event name="I3_CAV_above_threshold" />
    </collect-formula>
    <fork functional-event="T1_pump">
     <path state="success">
      <collect-formula>
       <not>
        <basic-event name="I3_E1_pump" />
       </not>
      </collect-formula>
      <sequence name="I3_S2_success" />
     </path>
     <path state="failure">
      <collect-formula>
       <basic-event name="I3_E1_pump" />
      </collect-formula>
      <sequence name="I3_S1_pump_fails" />
     </path>
    </fork>
   </path>
  </fork>
 </initial-state>
</define-event-tree>
<model-data>
 <define-basic-event name="I3_frequency">
  <label>Annual frequency</label>
  <float value="4.785002949546003e-05" />
 </define-basic-event>
 <define-basic-event name="I3_E1_pump">
  <label>pump</label>
  <histogram>
   <float value="1.2978294850638612e-07" />
   <bin>
    <float value="3.850048478582096e-05" />
    <float value="0.0214581665902342" />
   </bin>
   <bin>
    <float value="0.0029037409911383404" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="0.0152933249750721" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="0.05841066331240566" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="0.16415769769909938" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="0.3469869469459216" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="0.7614634085066349" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="0.9272208350820388" />
    <float value="0.021458166590234203" />
   </bin>
  </histogram>
 </define-basic-event>
</model-data>
<define-initiating-event name="I4_earthquake" event-tree="I4_tree">
 <label>PGA from 0.75 g</label>
</define-initiating-event>
<define-event-tree name="I4_tree">
 <label>PGA from 0.75 g</label>
 <define-functional-event name="CAV_above_threshold">
  <label>CAV above the threshold</label>
 </define-functional-event>
 <define-functional-event name="T1_pump">
  <label>pump</label>
 </define-functional-event>
 <define-sequence name="I4_S0_not_damaging">
  <label>CAV below threshold: no core damage</label>
 </define-sequence>
 <define-sequence name="I4_S1_pump_fails">
  <label>pump fails: core damage</label>
 </define-sequence>
 <define-sequence name="I4_S2_success">
  <label>success: no core damage</label>
 </define-sequence>
 <initial-state>
  <collect-formula>
   <basic-event name="I4_frequency" />
  </collect-formula>
  <fork functional-event="CAV_above_threshold">
   <path state="success">
    <collect-formula>
     <not>
      <basic-event name="I4_CAV_above_threshold" />
     </not>
    </collect-formula>
    <sequence name="I4_S0_not_damaging" />
   </path>
   <path state="failure">
    <collect-formula>
     <basic-event name="I4_CAV_above_threshold" />
    </collect-formula>
    <fork functional-event="T1_pump">
     <path state="success">
      <collect-formula>
       <not>
        <basic-event name="I4_E1_pump" />
       </not>
      </collect-formula>
      <sequence name="I4_S2_success" />
     </path>
     <path state="failure">
      <collect-formula>
       <basic-event name="I4_E1_pump" />
      </collect-formula>
      <sequence name="I4_S1_pump_fails" />
     </path>
    </fork>
   </path>
  </fork>
 </initial-state>
</define-event-tree>
<model-data>
 <define-basic-event name="I4_frequency">
  <label>Annual frequency</label>
  <float value="1.2110461877485388e-05" />
 </define-basic-event>
 <define-basic-event name="I4_E1_pump">
  <label>pump</label>
  <histogram>
   <float value="8.688263107045272e-05" />
   <bin>
    <float value="0.005315950507162685" />
    <float value="0.0214581665902342" />
   </bin>
   <bin>
    <float value="0.08771719549745301" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="0.2250287605803907" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="0.43801952496335045" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="0.6709794363670923" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="0.8506526443457325" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="0.9858138505251429" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="0.9978565297495038" />
    <float value="0.021458166590234203" />
   </bin>
  </histogram>
 </define-basic-event>
</model-data>
<define-initiating-event name="I5_earthquake" event-tree="I5_tree">
 <label>PGA from 1 g</label>
</define-initiating-event>
<define-event-tree name="I5_tree">
 <label>PGA from 1 g</label>
 <define-functional-event name="CAV_above_threshold">
  <label>CAV above the threshold</label>
 </define-functional-event>
 <define-functional-event name="T1_pump">
  <label>pump</label>
 </define-functional-event>
 <define-sequence name="I5_S0_not_damaging">
  <label>CAV below threshold: no core damage</label>
 </define-sequence>
 <define-sequence name="I5_S1_pump_fails">
  <label>pump fails: core damage</label>
 </define-sequence>
 <define-sequence name="I5_S2_success">
  <label>success: no core damage</label>
 </define-sequence>
 <initial-state>
  <collect-formula>
   <basic-event name="I5_frequency" />
  </collect-formula>
  <fork functional-event="CAV_above_threshold">
   <path state="success">
    <collect-formula>
     <not>
      <basic-event name="I5_CAV_above_threshold" />
     </not>
    </collect-formula>
    <sequence name="I5_S0_not_damaging" />
   </path>
   <path state="failure">
    <collect-formula>
     <basic-event name="I5_CAV_above_threshold" />
    </collect-formula>
    <fork functional-event="T1_pump">
     <path state="success">
      <collect-formula>
       <not>
        <basic-event name="I5_E1_pump" />
       </not>
      </collect-formula>
      <sequence name="I5_S2_success" />
     </path>
     <path state="failure">
      <collect-formula>
       <basic-event name="I5_E1_pump" />
      </collect-formula>
      <sequence name="I5_S1_pump_fails" />
     </path>
    </fork>
   </path>
  </fork>
 </initial-state>
</define-event-tree>
<model-data>
 <define-basic-event name="I5_frequency">
  <label>Annual frequency</label>
  <float value="6.661098947229374e-06" />
 </define-basic-event>
 <define-basic-event name="I5_E1_pump">
  <label>pump</label>
  <histogram>
   <float value="0.042174873748837216" />
   <bin>
    <float value="0.15092975894335703" />
    <float value="0.0214581665902342" />
   </bin>
   <bin>
    <float value="0.5292413854143899" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="0.7452640764927767" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="0.89474587198677" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="0.9676733121447277" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="0.9927512919280457" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="0.9998642933964806" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="0.9999993480360225" />
    <float value="0.021458166590234203" />
   </bin>
  </histogram>
 </define-basic-event>
</model-data>
<define-initiating-event name="I6_earthquake" event-tree="I6_tree">
 <label>PGA from 1.5 g</label>
</define-initiating-event>
<define-event-tree name="I6_tree">
 <label>PGA from 1.5 g</label>
 <define-functional-event name="CAV_above_threshold">
  <label>CAV above the threshold</label>
 </define-functional-event>
 <define-functional-event name="T1_pump">
  <label>pump</label>
 </define-functional-event>
 <define-sequence name="I6_S0_not_damaging">
  <label>CAV below threshold: no core damage</label>
 </define-sequence>
 <define-sequence name="I6_S1_pump_fails">
  <label>pump fails: core damage</label>
 </define-sequence>
 <define-sequence name="I6_S2_success">
  <label>success: no core damage</label>
 </define-sequence>
 <initial-state>
  <collect-formula>
   <basic-event name="I6_frequency" />
  </collect-formula>
  <fork functional-event="CAV_above_threshold">
   <path state="success">
    <collect-formula>
     <not>
      <basic-event name="I6_CAV_above_threshold" />
     </not>
    </collect-formula>
    <sequence name="I6_S0_not_damaging" />
   </path>
   <path state="failure">
    <collect-formula>
     <basic-event name="I6_CAV_above_threshold" />
    </collect-formula>
    <fork functional-event="T1_pump">
     <path state="success">
      <collect-formula>
       <not>
        <basic-event name="I6_E1_pump" />
       </not>
      </collect-formula>
      <sequence name="I6_S2_success" />
     </path>
     <path state="failure">
      <collect-formula>
       <basic-event name="I6_E1_pump" />
      </collect-formula>
      <sequence name="I6_S1_pump_fails" />
     </path>
    </fork>
   </path>
  </fork>
 </initial-state>
</define-event-tree>
<model-data>
 <define-basic-event name="I6_frequency">
  <label>Annual frequency</label>
  <float value="1.8351240136566455e-06" />
 </define-basic-event>
 <define-basic-event name="I6_E1_pump">
  <label>pump</label>
  <histogram>
   <float value="0.6078606195754714" />
   <bin>
    <float value="0.8952737956839523" />
    <float value="0.0214581665902342" />
   </bin>
   <bin>
    <float value="0.9910974854694823" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="0.9983901869408026" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="0.999791210744936" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="0.9999807013915493" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="0.9999987345151364" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="0.9999999980808865" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="0.9999999999992846" />
    <float value="0.021458166590234203" />
   </bin>
  </histogram>
 </define-basic-event>
</model-data>
<define-initiating-event name="I7_earthquake" event-tree="I7_tree">
 <label>PGA from 3 g</label>
</define-initiating-event>
<define-event-tree name="I7_tree">
 <label>PGA from 3 g</label>
 <define-functional-event name="CAV_above_threshold">
  <label>CAV above the threshold</label>
 </define-functional-event>
 <define-functional-event name="T1_pump">
  <label>pump</label>
 </define-functional-event>
 <define-sequence name="I7_S0_not_damaging">
  <label>CAV below threshold: no core damage</label>
 </define-sequence>
 <define-sequence name="I7_S1_pump_fails">
  <label>pump fails: core damage</label>
 </define-sequence>
 <define-sequence name="I7_S2_success">
  <label>success: no core damage</label>
 </define-sequence>
 <initial-state>
  <collect-formula>
   <basic-event name="I7_frequency" />
  </collect-formula>
  <fork functional-event="CAV_above_threshold">
   <path state="success">
    <collect-formula>
     <not>
      <basic-event name="I7_CAV_above_threshold" />
     </not>
    </collect-formula>
    <sequence name="I7_S0_not_damaging" />
   </path>
   <path state="failure">
    <collect-formula>
     <basic-event name="I7_CAV_above_threshold" />
    </collect-formula>
    <fork functional-event="T1_pump">
     <path state="success">
      <collect-formula>
       <not>
        <basic-event name="I7_E1_pump" />
       </not>
      </collect-formula>
      <sequence name="I7_S2_success" />
     </path>
     <path state="failure">
      <collect-formula>
       <basic-event name="I7_E1_pump" />
      </collect-formula>
      <sequence name="I7_S1_pump_fails" />
     </path>
    </fork>
   </path>
  </fork>
 </initial-state>
</define-event-tree>
<model-data>
 <define-basic-event name="I7_frequency">
  <label>Annual frequency</label>
  <float value="1.1489947608447257e-07" />
 </define-basic-event>
 <define-basic-event name="I7_E1_pump">
  <label>pump</label>
  <histogram>
   <float value="0.9377879712093942" />
   <bin>
    <float value="0.9956410189844829" />
    <float value="0.0214581665902342" />
   </bin>
   <bin>
    <float value="0.9999168800537864" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="0.9999930910098872" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="0.9999995930469552" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="0.9999999830647206" />
    <float value="0.19198077020162513" />
   </bin>
   <bin>
    <float value="0.9999999995031963" />
    <float value="0.15028803183122286" />
   </bin>
   <bin>
    <float value="0.9999999999998512" />
    <float value="0.1362730313769178" />
   </bin>
   <bin>
    <float value="1.0" />
    <float value="0.021458166590234203" />
   </bin>
  </histogram>
 </define-basic-event>
</model-data>
<model-data />
</opsa-mef>
