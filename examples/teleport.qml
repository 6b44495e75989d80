-- Teleports a qubit. `Main` sends one that reads 1 with probability 0.64.

Had (b,qb) |- ifo b then hF * qfalse + -hF * qtrue
                    else hF * qfalse + hF * qtrue :: qb;
Flip (b,qb) |- ifo b then qfalse else qtrue :: qb;
Sign (b,qb) |- ifo b then -qtrue else qfalse :: qb;
CNot (c,qb) (t,qb) |- ifo c then (qtrue, Flip (t)) else (qfalse, t) :: qb*qb;
Epr |- hF * (qtrue,qtrue) + hF * (qfalse,qfalse) :: qb*qb;

-- `if` measures its condition, where `ifo` does not.
Meas (b,qb) |- if b then qtrue else qfalse :: qb;

Send (message,qb) (half,qb) |-
  let (m,h) = CNot (message, half) in (Meas (Had (m)), Meas (h)) :: qb*qb;

Receive (half,qb) (bits,qb*qb) |-
  let (sign,flip) = bits in
  let flipped = if flip then Flip (half) else half in
  if sign then Sign (flipped) else flipped :: qb;

Teleport (message,qb) |-
  let (mine,yours) = Epr () in Receive (yours, Send (message, mine)) :: qb;

Main |- Teleport (0.6 * qfalse + 0.8 * qtrue) :: qb
