# Model-written translation. No native speaker has reviewed it.

secure-action = Proteger mi cuenta
secure-row-title = ¿Hay alguien más en tu cuenta?
secure-title = Protege tu cuenta
secure-text = Hazlo si otra persona puede tener tu correo, tu contraseña, tus códigos de recuperación o un dispositivo tuyo.
secure-ends-sessions = Cierra tus demás sesiones y las de todas las aplicaciones.
secure-ends-cases = Cancela cualquier recuperación y los enlaces y códigos enviados que sigan sin usar.
secure-ends-passkeys = Quita las llaves de acceso que aún no son de confianza, aunque las hayas añadido tú.
secure-then = Después revisas lo que queda, paso a paso.

secured-title = Tu cuenta está protegida
secured-sessions = Sesiones cerradas: { $count }.
secured-grants = Accesos de aplicaciones retirados: { $count }.
secured-passkeys = Llaves quitadas: { $count }.
secured-cases = Recuperaciones canceladas: { $count }.
secured-links = Enlaces y códigos anulados: { $count }.
secured-nothing = No había nada que cerrar.
secured-text = Quien entró puede tener aún con qué volver. Revisa cada punto.
secure-progress = Paso { $step } de { $steps }
secure-next = Siguiente
secure-done = Listo
secure-passkeys-title = Revisa tus llaves de acceso
secure-passkeys-text = Quita las que no conozcas o ya no tengas.
secure-password-title = Cambia tu contraseña
secure-password-text = Quien la sepa aún puede entrar. Cámbiala, o quítala y usa tu llave de acceso.
secure-identities-title = Revisa tus cuentas vinculadas
secure-identities-text = Quien tenga una de ellas aún puede entrar. Desvincula las que no conozcas o en las que otra persona haya podido entrar.
secure-codes-title = Crea códigos de recuperación nuevos
secure-codes-text = Quien haya visto uno aún puede usarlo. Los nuevos anulan los anteriores.
secure-address-title = Revisa tu dirección de correo
secure-address-text = Quien lea este buzón puede pedir un código. Cambia también la contraseña de tu correo, o usa otra dirección.
secure-contacts-title = Revisa quién puede recuperar tu cuenta
secure-contacts-text = Quita a cualquier persona o dato que no hayas añadido tú.
secure-tokens-title = Revisa tus tokens de la API
secure-tokens-text = Siguen funcionando. Quita los que no hayas creado tú, y busca en el registro de auditoría nuevos administradores, aplicaciones y webhooks.
secure-tokens-open = Abrir el registro de auditoría
