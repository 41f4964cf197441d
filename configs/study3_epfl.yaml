# Azadimoghadam, Jabbari and Perseh, on the EPFL recordings. Their cap has P7 and P8, but no PO7 or PO8.
version: 1
extends: study3_competition
filter: {order: 3, low: 1, high: 12}
epoch: {rate: 64}
channels: {names: [Fz, Cz, Pz, P3, P4, P7, P8, Oz]}
classical: {average: 3}
