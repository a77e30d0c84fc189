<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented outbreak in a town of 4 square kilometres. The ids S, I and R stand for people per square kilometre. -->
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">
  <model id="outbreak" name="An outbreak in a town">
    <listOfCompartments>
      <compartment id="town" spatialDimensions="2" size="4"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="S" name="Susceptible" compartment="town" initialAmount="990"/>
      <species id="I" name="Infected" compartment="town" initialAmount="10"/>
      <species id="R" name="Recovered" compartment="town" initialAmount="0"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="beta" value="0.002" constant="false"/>
      <parameter id="gamma" value="0.2"/>
      <parameter id="prevalence" constant="false"/>
    </listOfParameters>
    <listOfRules>
      <assignmentRule variable="prevalence">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply><divide/><ci>I</ci><apply><plus/><ci>S</ci><ci>I</ci><ci>R</ci></apply></apply>
        </math>
      </assignmentRule>
    </listOfRules>
    <listOfReactions>
      <reaction id="infection" reversible="false">
        <listOfReactants><speciesReference species="S"/><speciesReference species="I"/></listOfReactants>
        <listOfProducts><speciesReference species="I" stoichiometry="2"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>town</ci><ci>beta</ci><ci>S</ci><ci>I</ci></apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="recovery" reversible="false">
        <listOfReactants><speciesReference species="I"/></listOfReactants>
        <listOfProducts><speciesReference species="R"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>town</ci><ci>gamma</ci><ci>I</ci></apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
    <listOfEvents>
      <event id="lockdown">
        <trigger>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><geq/><csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol><cn>12</cn></apply>
          </math>
        </trigger>
        <listOfEventAssignments>
          <eventAssignment variable="beta">
            <math xmlns="http://www.w3.org/1998/Math/MathML"><cn>0.0008</cn></math>
          </eventAssignment>
        </listOfEventAssignments>
      </event>
    </listOfEvents>
  </model>
</sbml>
