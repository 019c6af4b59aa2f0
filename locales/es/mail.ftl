# Model-written translation. No native speaker has reviewed it.

-not-you = Si no has sido tú, entra con una llave de acceso y protege tu cuenta ahora.
-stop-it = Si no eres tú, entra con una llave de acceso y protege tu cuenta: así se cancela la recuperación.
-ignore = Si no lo has pedido tú, puedes ignorarlo. No des nunca el código a nadie.

mail-warning-action = Proteger mi cuenta

mail-sign-in-subject = Inicia sesión en { $site }
mail-sign-in-body = Escribe este código donde lo pediste, o usa el enlace. Sirven una sola vez, durante 15 minutos.
mail-sign-in-action = Iniciar sesión
mail-sign-in-note = { -ignore }

mail-sign-up-subject = Crea tu cuenta en { $site }
mail-sign-up-body = Escribe este código donde lo pediste, o usa el enlace. Sirven una sola vez, durante 15 minutos.
mail-sign-up-action = Crear mi cuenta
mail-sign-up-note = { -ignore }

mail-sign-in-shut-subject = Inicio de sesión en { $site }
mail-sign-in-shut-body =
    Alguien pidió entrar con esta dirección, pero su cuenta no se puede abrir por correo.

    Usa tu llave de acceso, tu contraseña o un código de recuperación, o pide un enlace de recuperación a quien administra el sitio.

mail-sign-in-invited-subject = Inicio de sesión en { $site }
mail-sign-in-invited-body =
    Alguien pidió entrar con esta dirección, pero su cuenta aún no tiene una llave de acceso, y la necesita.

    Abre el enlace de invitación que recibiste. Si ya no lo tienes, pide otro a quien administra el sitio.

mail-confirm-address-subject = Confirma tu dirección en { $site }
mail-confirm-address-body = Escribe este código en los ajustes de tu cuenta. Sirve durante 15 minutos.
mail-confirm-address-note = { -ignore }

mail-address-taken-subject = Tu dirección en { $site }
mail-address-taken-body = Alguien intentó asignar esta dirección a otra cuenta. Ya pertenece a la tuya, así que no se cambió nada.

mail-invitation-subject = Te han invitado a { $site }
mail-invitation-body = Hay una cuenta lista para ti. El enlace sirve una sola vez, hasta el { $until }.
mail-invitation-action = Aceptar la invitación

mail-recovery-link-subject = Recupera tu cuenta en { $site }
mail-recovery-link-body = La administración ha creado este enlace para ti. Sirve una sola vez, hasta el { $until }. No lo reenvíes.
mail-recovery-link-action = Recuperar mi cuenta

mail-passkey-added-subject = Se añadió una llave de acceso a tu cuenta
mail-passkey-added-body = La llave de acceso «{ $name }» se añadió a tu cuenta en { $site } el { $when }.
mail-passkey-added-note = { -not-you }

mail-passkey-probation-subject = Se añadió una llave de acceso sin usar otra de las tuyas
mail-passkey-probation-body =
    El { $when } se configuró la nueva llave de acceso «{ $name }» en tu cuenta de { $site }.

    Está a prueba hasta el { $until }: sirve para entrar, pero no puede quitar tus otras llaves ni cambiar tus datos.
mail-passkey-probation-note = Si no has sido tú, entra antes con una de tus llaves de acceso y protege tu cuenta. Protege también tu correo.

mail-passkey-removed-subject = Se quitó una llave de acceso de tu cuenta
mail-passkey-removed-body = La llave de acceso «{ $name }» se quitó de tu cuenta en { $site } el { $when }.
mail-passkey-removed-note = { -not-you }

mail-counter-refused-subject = Puede que hayan copiado una de tus llaves de acceso
mail-counter-refused-body =
    El { $when } rechazamos la llave de acceso «{ $name }» en { $site }, porque su contador de firmas no aumentó.

    Puede que exista una copia o que el dispositivo tenga un fallo. Por seguridad, añade una llave nueva y quita esta.

mail-counter-flagged-subject = Algo inusual en una de tus llaves de acceso
mail-counter-flagged-body =
    El { $when } la llave de acceso «{ $name }» entró en { $site } con un contador de firmas que no aumentó.

    Es habitual cuando un gestor de contraseñas sincroniza una llave entre dispositivos. Si no entraste tú, quítala.

mail-email-changed-subject = Se cambió tu dirección de correo
mail-email-changed-body = El { $when } la dirección de tu cuenta en { $site } cambió de { $old } a { $new }.
mail-email-changed-note = Si no has sido tú, entra con una llave de acceso y vuelve a cambiarla, o contacta con quien administra el sitio.

mail-password-set-subject = Se cambió tu contraseña
mail-password-set-body = El { $when } se definió una contraseña nueva para tu cuenta en { $site }.
mail-password-set-note = { -not-you }

mail-password-removed-subject = Se quitó tu contraseña
mail-password-removed-body = La contraseña de tu cuenta en { $site } se quitó el { $when }.
mail-password-removed-note = { -not-you }

mail-identity-code-subject = Tu código para entrar con { $provider }
mail-identity-code-body = Alguien está entrando en { $site } con { $provider } por primera vez, con esta dirección. Si eres tú, escribe este código en la página que lo pidió. Sirve durante 15 minutos.
mail-identity-code-note = Nunca des este código a nadie: su cuenta de { $provider } abriría tu cuenta aquí.

mail-identity-shut-subject = Aún no se puede entrar con { $provider }
mail-identity-shut-body =
    Alguien ha intentado entrar en { $site } con { $provider } usando esta dirección. Un código por correo no puede vincularlo a tu cuenta.

    Entra como de costumbre y vincula { $provider } en los ajustes de tu cuenta. Una cuenta con protección alta solo se abre con sus llaves de acceso.
mail-identity-shut-note = Si no has sido tú, no tienes que hacer nada.

mail-identity-linked-subject = Se ha vinculado { $provider } a tu cuenta
mail-identity-linked-body = Desde el { $when }, una cuenta de { $provider } puede entrar en tu cuenta de { $site }.
mail-identity-linked-note = { -not-you }

mail-identity-unlinked-subject = Se ha desvinculado { $provider } de tu cuenta
mail-identity-unlinked-body = Desde el { $when }, una cuenta de { $provider } que estaba vinculada a la tuya de { $site } ya no sirve para entrar.
mail-identity-unlinked-note = { -not-you }

mail-provider-removed-subject = Ya no puedes entrar con { $provider }
mail-provider-removed-body = { $site } ha dejado de ofrecer el acceso con { $provider }. Tu cuenta sigue ahí. Entra de otra forma o pide un enlace a quien administra el sitio.

mail-totp-removed-subject = Se quitó tu aplicación de autenticación
mail-totp-removed-body = Desde el { $when }, tu cuenta en { $site } ya no pide el código de tu aplicación de autenticación.
mail-totp-removed-note = { -not-you }

mail-totp-guessed-subject = Se probaron códigos incorrectos en tu cuenta
mail-totp-guessed-body = El { $when }, alguien que tenía tu contraseña, tu buzón o una de tus llaves dio varios códigos de autenticación incorrectos en { $site }. Esos intentos fallaron.
mail-totp-guessed-note = Si no fuiste tú, protege tu cuenta ahora y cambia tu contraseña.

mail-protection-raised-subject = Tu cuenta tiene ahora protección alta
mail-protection-raised-body = Desde el { $when }, tu cuenta en { $site } solo se abre con una llave de acceso. Para entrar sin ella hacen falta dos pruebas y una espera.

mail-protection-lowered-subject = Tu cuenta tiene ahora protección estándar
mail-protection-lowered-body = Desde el { $when }, tu correo o un código de recuperación bastan para abrir tu cuenta en { $site }.
mail-protection-lowered-note = { -not-you }

mail-protection-locked-out-subject = Tu cuenta necesita ahora una llave de acceso
mail-protection-locked-out-body =
    Desde el { $when }, tu cuenta en { $site } tiene protección alta y solo se abre con una llave de acceso que compruebe tu PIN, huella o cara.

    Aún no tienes ninguna. Pide un enlace para crearla a quien administra el sitio.

mail-account-secured-subject = Se ha protegido tu cuenta
mail-account-secured-body = El { $when } se cerraron las demás sesiones de tu cuenta en { $site } y se retiró el acceso a todas las aplicaciones. Llaves de acceso quitadas por no ser aún de confianza: { $passkeys }.
mail-account-secured-note = { -not-you }

mail-account-secured-for-you-subject = La administración ha protegido tu cuenta
mail-account-secured-for-you-body =
    El { $when }, la administración de { $site } cerró todas tus sesiones y retiró el acceso a todas las aplicaciones. Llaves de acceso quitadas por no ser aún de confianza: { $passkeys }.

    Vuelve a entrar y revisa tus llaves de acceso, tu contraseña y tus datos de recuperación.

mail-account-cleared-subject = Vuelve a configurar la recuperación de tu cuenta
mail-account-cleared-body = Se añadieron datos de recuperación a tu cuenta en { $site } antes de que nadie demostrara que esta dirección es suya. Podían ser de otra persona, así que se quitaron el { $when }. Si creaste códigos o nombraste contactos, vuelve a hacerlo.

mail-account-deleted-subject = Se eliminó tu cuenta
mail-account-deleted-body = Tu cuenta en { $site } se eliminó el { $when }.

mail-quorum-changed-subject = Cambió el número de contactos necesarios para la recuperación
mail-quorum-changed-body = Desde el { $when }, el número de contactos de confianza que deben aprobar una recuperación de tu cuenta en { $site } es { $quorum }.
mail-quorum-changed-note = { -not-you }

mail-codes-replaced-subject = Se crearon códigos de recuperación nuevos
mail-codes-replaced-body = El { $when } se crearon códigos de recuperación nuevos para tu cuenta en { $site }. Los anteriores ya no sirven.
mail-codes-replaced-note = { -not-you }

mail-code-used-subject = Se usó un código de recuperación
mail-code-used-body = Uno de tus códigos de recuperación de { $site } se usó el { $when }. Códigos sin usar: { $left }.
mail-code-used-note = Si no has sido tú, protege tu cuenta ahora y crea códigos nuevos.

mail-identity-changed-subject = Cambió tu identidad registrada
mail-identity-changed-body = El { $when } se registraron, cambiaron o quitaron el nombre y la fecha de nacimiento con los que se puede recuperar tu cuenta en { $site }.
mail-identity-changed-note = { -not-you }

mail-contact-named-subject = Has invitado a un contacto de confianza
mail-contact-named-body = El { $when } se invitó a alguien a ser contacto de confianza de tu cuenta en { $site }. En tus ajustes verás a quién.
mail-contact-named-note = { -not-you }

mail-contact-accepted-subject = Un contacto de confianza ha aceptado
mail-contact-accepted-body = Una persona a la que invitaste ha aceptado ser contacto de confianza de tu cuenta en { $site }.

mail-contact-removed-subject = Se quitó un contacto de confianza
mail-contact-removed-body = El { $when } se quitó un contacto de confianza de tu cuenta en { $site }.
mail-contact-removed-note = { -not-you }

mail-contact-resigned-subject = Un contacto de confianza se ha retirado
mail-contact-resigned-body = Alguien ha rechazado ser tu contacto de confianza en { $site }, o ha renunciado. Comprueba que aún tienes suficientes.

mail-contact-invitation-subject = ¿Quieres ser un contacto de confianza?
mail-contact-invitation-body =
    { $owner } te ha pedido que seas su contacto de confianza en { $site }. Si pierde sus llaves de acceso, confirmarías que de verdad es quien dice ser.

    Entra con esta dirección para aceptar o rechazar. Si no tienes cuenta, puedes crearla por el camino.
mail-contact-invitation-action = Responder a la invitación

mail-contact-invitation-closed-subject = ¿Quieres ser un contacto de confianza?
mail-contact-invitation-closed-body =
    { $owner } te ha pedido que seas su contacto de confianza en { $site }. Si pierde sus llaves de acceso, confirmarías que de verdad es quien dice ser.

    Antes necesitas una cuenta allí, y solo su administración puede invitarte. Cuando la tengas, la solicitud te esperará en tus ajustes.

mail-contact-asked-subject = Alguien necesita que confirmes quién es
mail-contact-asked-body =
    Alguien intenta recuperar la cuenta de { $owner } en { $site }, y tú eres su contacto de confianza.

    Habla con esa persona, por teléfono o cara a cara. Si de verdad es ella, te leerá cuatro palabras para que las escribas. Si no lo es, deniégalo.
mail-contact-asked-action = Aprobar o denegar
mail-contact-asked-note = No aceptes las palabras por correo ni por mensaje: un intruso podría controlarlos.

mail-contact-alarm-subject = Se denegó una recuperación
mail-contact-alarm-body = Un contacto de confianza denegó la recuperación de la cuenta de { $owner } en { $site }. Puede que alguien se haga pasar por su titular, así que desconfía de nuevas solicitudes.

mail-recovery-mailbox-subject = Se usó tu correo para empezar a recuperar tu cuenta
mail-recovery-mailbox-body = El { $when } alguien usó en { $site } un código o un enlace de este buzón. Tu cuenta tiene protección alta, así que eso no basta para abrirla.
mail-recovery-mailbox-note = Si no has sido tú, alguien puede leer tu correo. Protégelo ahora.

mail-recovery-opened-subject = Ha empezado la recuperación de tu cuenta
mail-recovery-opened-body = El { $when } alguien empezó a recuperar tu cuenta en { $site }. Necesita una segunda prueba y, después, esperar.
mail-recovery-opened-note = { -stop-it }

mail-recovery-proof-subject = Tu código para recuperar tu cuenta
mail-recovery-proof-body = Alguien que tiene uno de tus códigos de recuperación está recuperando tu cuenta en { $site }. Si eres tú, escribe allí este código antes de 15 minutos.
mail-recovery-proof-note = Si no eres tú, no des este código a nadie. Entra, cancela la recuperación y crea códigos de recuperación nuevos.

mail-recovery-contacts-asked-subject = Se ha acudido a tus contactos de confianza
mail-recovery-contacts-asked-body = La persona que está recuperando tu cuenta en { $site } ha pedido a tus contactos de confianza que confirmen quién es.
mail-recovery-contacts-asked-note = { -stop-it }

mail-recovery-approved-subject = Un contacto aprobó la recuperación de tu cuenta
mail-recovery-approved-body = Un contacto de confianza aprobó la recuperación de tu cuenta en { $site } el { $when }.
mail-recovery-approved-note = { -stop-it }

mail-recovery-alarm-subject = Un contacto denegó la recuperación de tu cuenta
mail-recovery-alarm-body = Un contacto de confianza no creyó que fueras tú quien recuperaba tu cuenta en { $site }, y lo detuvo.
mail-recovery-alarm-note = Si no eras tú, esa persona tiene tu correo o un código de recuperación. Protege tu correo y crea códigos nuevos.

mail-recovery-identity-started-subject = Ha empezado una comprobación de identidad
mail-recovery-identity-started-body = La persona que está recuperando tu cuenta en { $site } ha empezado una comprobación de identidad.
mail-recovery-identity-started-note = { -stop-it }

mail-recovery-identity-failed-subject = No se superó una comprobación de identidad
mail-recovery-identity-failed-body = No se superó la comprobación de identidad para recuperar tu cuenta en { $site }.
mail-recovery-identity-failed-note = { -stop-it }

mail-recovery-waiting-subject = Tu cuenta se recuperará si no lo cancelas
mail-recovery-waiting-body = La persona que está recuperando tu cuenta en { $site } ha dado una segunda prueba. A partir del { $ready } podrá añadir una llave de acceso y tomar el control.
mail-recovery-waiting-note = { -stop-it }

mail-recovery-ready-subject = Ya se puede terminar la recuperación de tu cuenta
mail-recovery-ready-body = La espera ha terminado. Si eres tú, vuelve antes de una semana a la página de recuperación de { $site }, en el navegador donde empezaste.
mail-recovery-ready-note = { -stop-it }

mail-recovery-cancelled-subject = Se canceló la recuperación de tu cuenta
mail-recovery-cancelled-body = El { $when } se canceló una recuperación de tu cuenta en { $site }. No se cambió nada.

mail-recovery-expired-subject = La recuperación de tu cuenta ha caducado
mail-recovery-expired-body = Una recuperación de tu cuenta en { $site } no se terminó a tiempo. No se cambió nada.

mail-recovery-done-subject = Tu cuenta se ha recuperado
mail-recovery-done-body = El { $when } una recuperación añadió una llave de acceso nueva a tu cuenta en { $site } y cerró todas sus sesiones.
mail-recovery-done-note = Si no has sido tú, contacta de inmediato con quien administra el sitio.

mail-recovery-link-used-subject = Se usó un enlace de recuperación
mail-recovery-link-used-body = El { $when } se usó un enlace de recuperación de la administración para abrir tu cuenta en { $site }.
mail-recovery-link-used-note = Si no has sido tú, contacta de inmediato con quien administra el sitio.

mail-review-needed-subject = Una comprobación de identidad necesita revisión
mail-review-needed-body = La recuperación de la cuenta de { $owner } en { $site } espera una decisión de la administración.
mail-review-needed-action = Revisarla

mail-test-subject = Una prueba de { $site }
mail-test-body = El correo de { $site } llega a esta dirección.
